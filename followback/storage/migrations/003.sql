-- Each time that a source gave a handle. With an id, the row says who had the handle then. Without
-- one it is a mention, and `account` is whom the source was taken to mean. `accounts.username` is
-- derived from these rows.
CREATE TABLE handles (
    entry INTEGER NOT NULL,  -- orders the rows of one instant
    id VARCHAR,
    handle VARCHAR,  -- NULL where a forgotten account had it later
    seen_at TIMESTAMPTZ NOT NULL,
    expires_at TIMESTAMPTZ,  -- of an old source, which says nothing of later mentions
    account INTEGER,
    look VARCHAR,  -- the key of the list that it came with, if that can be undone
    added INTEGER NOT NULL
);
INSERT INTO handles
SELECT account, id, username, coalesce(fetched_at, '1970-01-01'), NULL,
    if(id IS NULL, account, NULL), NULL, 0
FROM accounts WHERE username IS NOT NULL;

-- The revision ties a choice to the mention that it was made by.
ALTER TABLE targets ADD COLUMN added INTEGER DEFAULT 0;
ALTER TABLE marks ADD COLUMN added INTEGER DEFAULT 0;

-- For the hash of a handle, when the forgotten id was last seen with it. NULL if no id was known.
ALTER TABLE forgotten ADD COLUMN seen_at TIMESTAMPTZ;

-- Backups from before schema 3 have no identity, and get another each time they are migrated.
ALTER TABLE campaign ADD COLUMN identity VARCHAR;
ALTER TABLE campaign ADD COLUMN has_older_backups BOOLEAN;

-- The setting `account` that the agent was taken from, in lower case. NULL once the agent is proved.
ALTER TABLE campaign ADD COLUMN agent_handle VARCHAR;

UPDATE campaign SET identity = uuid()::VARCHAR, has_older_backups = schema_version > 0;

-- Earlier schemas kept no proof, so a follow back or a list that may be an archive counts as one.
UPDATE campaign SET agent_handle = lower(username) FROM accounts
WHERE account = agent AND (id IS NULL OR (
    NOT EXISTS (FROM answers WHERE seen_at IS NOT NULL AND removed IS NULL)
    AND NOT EXISTS (FROM looks WHERE source IN ('file', 'schema 1') AND scope != 'part')));

-- What the operator saw on a profile. A range such as '500-2K' is a rough count, never an exact one.
CREATE TABLE vettings (
    account INTEGER NOT NULL,
    verdict VARCHAR,  -- famous, inactive, not-for-me or followed; NULL if it gave only a size
    following_range VARCHAR,
    followers_range VARCHAR,
    added INTEGER NOT NULL,
    removed INTEGER
);

-- Accounts of unknown size that the latest plan has, or might have if they were small.
CREATE TABLE shortlist (
    place INTEGER NOT NULL,
    account INTEGER NOT NULL,
    planned BOOLEAN NOT NULL,
    most_followers DOUBLE[] NOT NULL  -- to be worth a step, by range of following; NULL is any
);

-- JSON: the account's recent posts, newest first, of which `post_id` is the chosen one.
ALTER TABLE proposals ADD COLUMN posts VARCHAR;

-- For a target whose list is unknown, what pasting a typical one could add to their chance.
ALTER TABLE steps ADD COLUMN list_gain DOUBLE;
