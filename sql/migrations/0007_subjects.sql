-- What people began to talk about.
CREATE TABLE subjects (
    topic        VARCHAR NOT NULL,
    started_at   TIMESTAMPTZ NOT NULL,
    detected_at  TIMESTAMPTZ NOT NULL,
    ended_at     TIMESTAMPTZ,
    terms        VARCHAR[] NOT NULL,
    posts        BIGINT NOT NULL,
    share        DOUBLE NOT NULL,
    usual_share  DOUBLE NOT NULL,
    score        DOUBLE,  -- the mean score of its posts
    change_id    VARCHAR
);
