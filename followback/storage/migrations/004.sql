-- What a step adds to the chance of each target that it helps. That is most of a plan's size, so an
-- account has one row, from the last plan that had it, and only while it is planned, offered or
-- approached.
CREATE TABLE reasons (
    plan INTEGER NOT NULL,
    account INTEGER NOT NULL,
    helps INTEGER[] NOT NULL,
    gains DOUBLE[] NOT NULL
);
INSERT INTO reasons
SELECT plan, account, helps, gains FROM steps
SEMI JOIN (SELECT account, max(plan) AS plan FROM steps GROUP BY account) USING (account, plan)
WHERE plan = (SELECT max(plan) FROM plans)
    OR account IN (SELECT account FROM proposals UNION SELECT account FROM interactions);
ALTER TABLE steps DROP COLUMN helps;
ALTER TABLE steps DROP COLUMN gains;

-- Where each round after the first began. A step belongs to it if (sent_at, interaction) is greater.
CREATE TABLE rounds (
    started_at TIMESTAMPTZ NOT NULL,
    last_interaction INTEGER NOT NULL,  -- orders the steps of that same instant
    spent_microdollars BIGINT NOT NULL  -- by the earlier rounds
);
