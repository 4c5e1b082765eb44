MERGE INTO topics
USING (SELECT $topic AS topic, $settings AS settings, $scorer_version AS scorer_version) AS given
ON topics.topic = given.topic
WHEN MATCHED THEN UPDATE SET settings = given.settings, scorer_version = given.scorer_version
WHEN NOT MATCHED THEN INSERT (topic, settings, scorer_version) VALUES (given.topic, given.settings, given.scorer_version)
