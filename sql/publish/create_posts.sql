CREATE TABLE published.posts (
    topic      VARCHAR,
    posted_at  TIMESTAMPTZ,
    post_id    VARCHAR,
    author     VARCHAR,
    text       VARCHAR,
    lang       VARCHAR,
    repost     BOOLEAN,
    score      DOUBLE,
    positive   DOUBLE,
    neutral    DOUBLE,
    negative   DOUBLE
)
