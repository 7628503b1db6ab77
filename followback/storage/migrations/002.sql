-- Dated observations of the agent's own lists. `relations` and `answers` are derived from them.
CREATE TABLE looks (
    look INTEGER NOT NULL,
    key VARCHAR NOT NULL,  -- the same in a backup, where the number may differ
    side VARCHAR NOT NULL,
    made_at TIMESTAMPTZ,  -- NULL where the source gives no date
    source VARCHAR NOT NULL,  -- file, log, network, operator or schema 1
    detail VARCHAR,  -- the file's name or the request
    scope VARCHAR NOT NULL,  -- whole, read, list, part or named
    has_ids BOOLEAN NOT NULL,
    has_handles BOOLEAN NOT NULL,
    size INTEGER NOT NULL,
    added INTEGER NOT NULL,
    removed INTEGER
);

CREATE TABLE sightings (look INTEGER NOT NULL, account INTEGER NOT NULL, present BOOLEAN NOT NULL);

-- From here on, the outcome columns of `interactions` hold only what a log or schema 1 stated.
CREATE TABLE answers (
    interaction INTEGER NOT NULL,
    followed_back BOOLEAN,
    silent_at TIMESTAMPTZ,
    seen_at TIMESTAMPTZ,
    moot BOOLEAN NOT NULL,  -- it followed before the step
    seen_fairly BOOLEAN NOT NULL,
    closed_fairly BOOLEAN NOT NULL,
    added INTEGER NOT NULL,
    removed INTEGER
);

-- A step's overlap, counted again because a look from before it was added or taken back.
CREATE TABLE recounts (
    interaction INTEGER NOT NULL,
    overlap INTEGER,  -- NULL where it is no longer known
    added INTEGER NOT NULL,
    removed INTEGER
);

-- The times at which a day's steps were put before the operator.
CREATE TABLE sittings (
    opened_at TIMESTAMPTZ NOT NULL,
    seen_at TIMESTAMPTZ,  -- when the operator last looked at it; NULL if they never did
    left_over BOOLEAN NOT NULL,  -- steps were still undone when the next one opened
    excused BOOLEAN NOT NULL  -- a pause or the plan, not the operator, made the wait after it
);

-- JSON: the figures of the forecast that are for people to read.
ALTER TABLE plans ADD COLUMN prospect VARCHAR DEFAULT '{}';

-- Whether the plan leaves time empty before the step.
ALTER TABLE steps ADD COLUMN waits BOOLEAN DEFAULT false;

-- Schema 1 kept when each relation was first seen, and when the followers were last looked at.
CREATE TEMPORARY TABLE old_looks AS
SELECT row_number() OVER (ORDER BY side, made_at, scope) AS look, * FROM (
    SELECT DISTINCT side, first_seen_at AS made_at, 'part' AS scope
    FROM relations WHERE removed IS NULL
    UNION ALL
    SELECT 'followers', observed_at,
        if(agent IS NULL OR agent IN (
            SELECT account FROM lists WHERE side = 'followers' AND completed IS NOT NULL
        ), 'whole', 'named')
    FROM campaign WHERE observed_at IS NOT NULL
    UNION ALL
    SELECT side, fetched_at, 'whole' FROM lists, campaign
    WHERE account = agent AND completed IS NOT NULL AND fetched_at IS NOT NULL
        AND (side = 'following' OR observed_at IS NULL)
);

INSERT INTO sightings
SELECT look, account, true FROM old_looks l JOIN relations r USING (side)
WHERE r.removed IS NULL
    AND if(scope = 'part', first_seen_at = made_at, first_seen_at <= made_at)
ORDER BY look, account;

INSERT INTO looks
SELECT look, concat_ws(' ', 'schema 1', side, scope, epoch_us(made_at)), side, made_at,
    'schema 1', NULL, scope, count(id) = count(account),
    count(account) > 0 AND count(username) = count(account), count(account), 0, NULL
FROM old_looks LEFT JOIN sightings USING (look) LEFT JOIN accounts USING (account)
GROUP BY look, side, made_at, scope;

DROP TABLE old_looks;

-- A salted hash is the hash of the salt and the plain hash, so the old ones can be salted here.
CREATE TABLE salted AS
SELECT sha256(salt || digest) AS digest, salt
FROM forgotten, (SELECT replace(uuid()::VARCHAR, '-', '') AS salt FROM campaign);
DROP TABLE forgotten;
ALTER TABLE salted RENAME TO forgotten;

ALTER TABLE proposals ADD COLUMN post_at TIMESTAMPTZ;

-- What the last reading of the agent's followers that checked out leaves for the next. One row.
CREATE TABLE last_reading (
    read_at TIMESTAMPTZ NOT NULL,
    followers_count BIGINT NOT NULL,  -- as the profile gave it
    head INTEGER[] NOT NULL,  -- the first accounts of the list, in its order
    ordering VARCHAR NOT NULL  -- newest first, other or unknown
);

-- The address that the campaign's calls go to, once it has made one. One row.
CREATE TABLE network (origin VARCHAR NOT NULL);

-- The stand-in of schema 1 gave the agent this id, and served at this address by default.
INSERT INTO network SELECT 'http://127.0.0.1:8730' FROM accounts, campaign
WHERE account = agent AND id = '999000000000001';
