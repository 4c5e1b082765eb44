CREATE TABLE explanations (
    topic      VARCHAR NOT NULL,
    change_id  VARCHAR NOT NULL,
    summary    VARCHAR NOT NULL,
    terms      VARCHAR[] NOT NULL
);
