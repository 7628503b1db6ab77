-- Every write transaction has a revision. Rows with `added` and `removed` were true between those
-- revisions, which is what lets a plan be made again from the record as it then stood.
-- There are no keys or indexes: they make bulk loads many times slower, and one writer at a time
-- keeps rows unique.

CREATE TABLE campaign (
    schema_version INTEGER NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0,
    graph_revision INTEGER NOT NULL DEFAULT 0,  -- when the graph last changed
    erased_revision INTEGER NOT NULL DEFAULT 0,  -- when past rows were last deleted or merged
    agent INTEGER,
    virtual_now TIMESTAMPTZ,  -- the clock of a simulated campaign
    observed_at TIMESTAMPTZ,
    paused VARCHAR  -- the reason
);
INSERT INTO campaign (schema_version) VALUES (0);

CREATE TABLE accounts (
    account INTEGER NOT NULL,
    id VARCHAR,  -- NULL while only the handle is known
    username VARCHAR,
    name VARCHAR,
    bio VARCHAR,
    state VARCHAR NOT NULL,  -- active, protected, suspended, deleted or forgotten
    source VARCHAR,  -- the request or file that last changed the row
    fetched_at TIMESTAMPTZ,
    added INTEGER NOT NULL
);

CREATE TABLE counts (
    account INTEGER NOT NULL,
    following_count BIGINT,
    followers_count BIGINT,
    added INTEGER NOT NULL,
    removed INTEGER
);

CREATE TABLE follows (
    follower INTEGER NOT NULL,
    followee INTEGER NOT NULL,
    added INTEGER NOT NULL,
    removed INTEGER
);

-- A list that has no row here, or no `completed`, is unknown rather than empty.
CREATE TABLE lists (
    account INTEGER NOT NULL,
    side VARCHAR NOT NULL,  -- following or followers
    source VARCHAR,
    completed INTEGER,  -- the revision at which it was first whole
    fetched_at TIMESTAMPTZ,  -- when the last whole reading began
    started_at TIMESTAMPTZ,  -- of a reading under way
    cursor VARCHAR
);

-- What the readings under way have returned so far.
CREATE TABLE list_members (
    account INTEGER NOT NULL,
    side VARCHAR NOT NULL,
    member INTEGER NOT NULL
);

-- The agent's own lists.
CREATE TABLE relations (
    account INTEGER NOT NULL,
    side VARCHAR NOT NULL,
    first_seen_at TIMESTAMPTZ NOT NULL,
    added INTEGER NOT NULL,
    removed INTEGER
);

CREATE TABLE targets (account INTEGER NOT NULL, weight DOUBLE NOT NULL);

-- mark is never, skipped or keep.
CREATE TABLE marks (account INTEGER NOT NULL, mark VARCHAR NOT NULL);

-- Hashes of forgotten ids and handles, so that no later crawl or import brings them back.
CREATE TABLE forgotten (digest VARCHAR NOT NULL);

CREATE TABLE suggestions (
    id VARCHAR NOT NULL,
    username VARCHAR,
    name VARCHAR,
    bio VARCHAR,
    following_count BIGINT,
    followers_count BIGINT,
    reason VARCHAR NOT NULL,
    found_at TIMESTAMPTZ NOT NULL
);

CREATE TABLE models (
    model INTEGER NOT NULL,
    created_at TIMESTAMPTZ NOT NULL,
    revision INTEGER NOT NULL,  -- of the outcomes that it was fitted to
    prior VARCHAR NOT NULL,
    n INTEGER NOT NULL,
    parameters VARCHAR NOT NULL,  -- JSON
    adopted BOOLEAN NOT NULL,
    verdict VARCHAR NOT NULL
);

CREATE TABLE plans (
    plan INTEGER NOT NULL,
    created_at TIMESTAMPTZ NOT NULL,
    revision INTEGER NOT NULL,  -- of the record that it was made from
    graph_digest VARCHAR NOT NULL,
    model INTEGER,  -- NULL is the published model
    method INTEGER NOT NULL,  -- the version of the planning method
    policy VARCHAR NOT NULL,
    seed BIGINT NOT NULL,
    iterations BIGINT NOT NULL,
    situation VARCHAR NOT NULL,  -- JSON: the inputs that have no history of their own
    basis VARCHAR NOT NULL,  -- JSON: fingerprints that tell when it is out of date
    reason VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    expected DOUBLE NOT NULL,
    standard_error DOUBLE NOT NULL,
    low DOUBLE NOT NULL,
    high DOUBLE NOT NULL,
    targets_only DOUBLE NOT NULL,
    finishes_at TIMESTAMPTZ,
    warnings VARCHAR[] NOT NULL
);

CREATE TABLE steps (
    plan INTEGER NOT NULL,
    step INTEGER NOT NULL,
    account INTEGER NOT NULL,
    due_at TIMESTAMPTZ NOT NULL,
    chance DOUBLE NOT NULL,
    helps INTEGER[] NOT NULL,
    gains DOUBLE[] NOT NULL
);

CREATE TABLE target_chances (
    plan INTEGER NOT NULL,
    account INTEGER NOT NULL,
    chance DOUBLE NOT NULL
);

-- Steps put before the operator: due in assisted mode, or open to approval in API mode.
CREATE TABLE proposals (
    account INTEGER NOT NULL,
    mode VARCHAR NOT NULL,
    post_id VARCHAR,
    post_text VARCHAR,
    proposed_at TIMESTAMPTZ NOT NULL,
    approved_until TIMESTAMPTZ
);

CREATE TABLE interactions (
    interaction INTEGER NOT NULL,
    account INTEGER,  -- NULL for another agent's, which only teach the model
    fingerprint VARCHAR,  -- of another agent's, so that it is imported once
    plan INTEGER,
    mode VARCHAR NOT NULL,  -- simulated, assisted, api or imported
    state VARCHAR NOT NULL,  -- sending, sent or unsent
    kind VARCHAR NOT NULL,
    post_id VARCHAR,
    sent_at TIMESTAMPTZ,
    overlap INTEGER,
    following_count BIGINT,
    followers_count BIGINT,
    agent_id VARCHAR,
    agent_following_count BIGINT,
    agent_followers_count BIGINT,
    predicted DOUBLE,
    response VARCHAR,
    first_seen_at TIMESTAMPTZ,
    delay_hours DOUBLE,
    followed_back BOOLEAN,  -- NULL while open
    added INTEGER NOT NULL,
    closed INTEGER,
    removed INTEGER
);

-- A charge is entered at its most before the request, and lowered once the reply is counted.
CREATE TABLE ledger (
    charge INTEGER NOT NULL,
    made_at TIMESTAMPTZ NOT NULL,
    call VARCHAR NOT NULL,
    units INTEGER NOT NULL,
    unit_microdollars BIGINT NOT NULL,
    settled BOOLEAN NOT NULL
);

CREATE TABLE runs (
    ended_at TIMESTAMPTZ NOT NULL,
    operation VARCHAR NOT NULL,
    trigger VARCHAR NOT NULL,  -- direct, scheduled or rerun
    parameters VARCHAR NOT NULL,  -- JSON
    failed BOOLEAN NOT NULL,
    summary VARCHAR NOT NULL
);
