-- Why each change happened. `before` and `after` are shares of the posts on that side.
CREATE TABLE explanations (
    topic         VARCHAR NOT NULL,
    change_id     VARCHAR NOT NULL,
    summary       VARCHAR NOT NULL,
    terms         VARCHAR[] NOT NULL,
    note          VARCHAR,
    before_from   TIMESTAMPTZ NOT NULL,  -- words are compared with [before_from, started_at)
    posts_before  BIGINT NOT NULL,
    posts_after   BIGINT NOT NULL,
    rising        STRUCT(term VARCHAR, before DOUBLE, after DOUBLE, strength DOUBLE)[] NOT NULL,
    fading        STRUCT(term VARCHAR, before DOUBLE, after DOUBLE, strength DOUBLE)[] NOT NULL,
    score_words   STRUCT(term VARCHAR, before DOUBLE, after DOUBLE, weight DOUBLE)[] NOT NULL,
    cloud_before  STRUCT(term VARCHAR, weight DOUBLE)[] NOT NULL,
    cloud_after   STRUCT(term VARCHAR, weight DOUBLE)[] NOT NULL,
    basis         VARCHAR NOT NULL  -- digest of what it was made from; while that holds it is not made again
);

-- Typical posts of a change. Apart from the rest, because they expire and can be forgotten.
CREATE TABLE quotes (
    topic      VARCHAR NOT NULL,
    change_id  VARCHAR NOT NULL,
    rank       INTEGER NOT NULL,
    posted_at  TIMESTAMPTZ NOT NULL,
    text_key   UBIGINT NOT NULL,
    author     VARCHAR,
    text       VARCHAR NOT NULL,
    score      DOUBLE,
    share      DOUBLE  -- of the posts after the change that repeat this text; NULL if it is not repeated
);

-- Where no text is kept: a Space-Saving summary of the words of each minute.
CREATE TABLE term_counts (
    topic        VARCHAR NOT NULL,
    slice_start  TIMESTAMPTZ NOT NULL,
    term         VARCHAR NOT NULL,
    texts        BIGINT NOT NULL,  -- distinct texts that hold it; too high by at most `error`
    error        BIGINT NOT NULL
);

-- The texts already in term_counts, so that a repost counts once however the posts arrive.
CREATE TABLE counted_texts (
    topic        VARCHAR NOT NULL,
    slice_start  TIMESTAMPTZ NOT NULL,
    text_key     UBIGINT NOT NULL
);
