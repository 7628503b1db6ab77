-- A small campaign with a row in every table, as schema version 4 stores it.
SET TimeZone = 'UTC';
UPDATE campaign SET schema_version = 4, revision = 9, graph_revision = 2, agent = 1,
    observed_at = '2026-12-09';
INSERT INTO accounts VALUES
    (1, '10', 'me', NULL, NULL, 'active', 'user lookup', '2026-12-01', 1),
    (2, '20', 'target', 'A Target', 'A bio', 'active', 'user lookup', '2026-12-01', 1),
    (3, '30', 'friend', NULL, NULL, 'active', 'GET /2/users/20/following', '2026-12-01', 2),
    (4, NULL, 'avoided', NULL, NULL, 'active', 'the operator', '2026-12-01', 2);
INSERT INTO handles VALUES
    (1, '10', 'me', '2026-12-01', NULL, NULL, NULL, 1),
    (2, NULL, 'target', '2026-11-30', NULL, 2, NULL, 1),
    (3, '20', 'target', '2026-12-01', NULL, NULL, NULL, 1),
    (4, '30', 'formerly', '2019-01-01', '2020-01-01', NULL, NULL, 2),
    (5, '30', 'friend', '2026-12-01', NULL, NULL, NULL, 2),
    (6, NULL, 'avoided', '2026-12-01', NULL, 4, NULL, 2);
INSERT INTO counts VALUES (2, 1, 100, 1, NULL), (3, 50, 50, 2, NULL);
INSERT INTO follows VALUES (2, 3, 2, NULL);
INSERT INTO lists VALUES
    (2, 'following', 'GET /2/users/20/following', 2, '2026-12-01', NULL, NULL),
    (3, 'following', NULL, NULL, NULL, '2026-12-01', 'a-cursor');
INSERT INTO list_members VALUES (3, 'following', 2);
INSERT INTO relations VALUES (3, 'followers', '2026-12-02', 6, NULL);
INSERT INTO targets VALUES (2, 1, 1);
INSERT INTO marks VALUES (4, 'never', 2);
INSERT INTO forgotten VALUES ('0123', 'salt', '2026-11-01');
INSERT INTO suggestions VALUES ('50', 'found', NULL, NULL, 5, 5, 'posts about art', '2026-12-01');
INSERT INTO models VALUES (1, '2026-12-09', 7, 'published', 1,
    '{"intercept": -2.4, "overlap": 0.2, "log_following": 0.4, "log_followers": -0.6,
      "covariance": [[1, 0, 0, 0], [0, 0.01, 0, 0], [0, 0, 0.1, 0], [0, 0, 0, 0.1]]}',
    true, 'Plans now use this fit.');
INSERT INTO plans VALUES (1, '2026-12-01', 3, 'a-digest', NULL, 1, 'best', 0, 800,
    '{"starts_at": 1796083200, "observed_at": null, "steps_left": 2, "hours_a_step": 2,
      "delay_hours": 24, "delay_spread": 0.5, "kind": "follow+repost", "guess": true,
      "targets": [2], "weights": [1], "excluded": [4], "keep": [], "first": [], "start": []}',
    '{}', 'it is the first', 'iteration_limit', 0.03, 0.0001, 0.01, 0.06, 0.026,
    '2026-12-08 02:00:00Z', [], '{}');
INSERT INTO steps (plan, step, account, due_at, chance, waits) VALUES
    (1, 1, 3, '2026-12-01', 0.06, false),
    (1, 2, 2, '2026-12-01 02:00:00Z', 0.03, true);
INSERT INTO reasons VALUES (1, 3, [2], [0.0004]), (1, 2, [], []);
INSERT INTO target_chances VALUES (1, 2, 0.03);
INSERT INTO proposals VALUES (2, 'assisted', '77', 'A post', '2026-12-09', NULL, '2026-12-08',
    '[{"id": "77", "text": "A post", "made_at": "2026-12-08T00:00:00Z"}]');
INSERT INTO vettings VALUES (4, NULL, '0-500', '500-2K', 2, NULL);
INSERT INTO shortlist VALUES (1, 4, false, [100, 500, NULL]);
INSERT INTO interactions VALUES (1, 3, NULL, 1, 'assisted', 'sent', 'follow+repost', '66',
    '2026-12-01', 0, 50, 50, '10', 5, 5, 0.06, NULL, NULL, NULL, NULL, 5, NULL, NULL);
INSERT INTO looks VALUES
    (1, 'a-key', 'followers', '2026-12-02', 'file', 'a.zip', 'list', true, false, 1, 6, NULL);
INSERT INTO sightings VALUES (1, 3, true);
INSERT INTO answers VALUES (1, true, NULL, '2026-12-02', false, true, true, 7, NULL);
INSERT INTO recounts VALUES (1, 1, 7, NULL);
INSERT INTO last_reading VALUES ('2026-12-01', 1, [3], 'unknown');
INSERT INTO network VALUES ('https://api.x.com');
INSERT INTO sittings VALUES ('2026-12-01', NULL, false, false);
INSERT INTO ledger VALUES (1, '2026-12-01', 'user lookup', 3, 10000, true);
INSERT INTO runs VALUES ('2026-12-09', 'crawl', 'scheduled', '{}', true, 'Credits are used up.');
INSERT INTO rounds VALUES ('2026-11-30', 0, 0);
