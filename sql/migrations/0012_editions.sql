-- The rules and the model's revision that made a topic's history: see pipeline/scoring/edition.py.
ALTER TABLE topics ADD COLUMN edition JSON;
UPDATE topics SET edition = '{"social_rules": 1, "language_rules": 1, "model_revision": null}';
