-- What people began to talk about. posts, share, usual_share and score are those of its first term.
CREATE TABLE subjects (
    topic           VARCHAR NOT NULL,
    started_at      TIMESTAMPTZ NOT NULL,
    detected_at     TIMESTAMPTZ NOT NULL,
    ended_at        TIMESTAMPTZ,
    terms           VARCHAR[] NOT NULL,
    posts           BIGINT NOT NULL,
    share           DOUBLE NOT NULL,
    usual_share     DOUBLE NOT NULL,
    score           DOUBLE,       -- the mean score of its posts
    change_id       VARCHAR,
    number          BIGINT,       -- with detected_at, tells the topic's subjects apart
    outstanding_at  TIMESTAMPTZ,  -- when it became worth a change
    revised_at      TIMESTAMPTZ,  -- when its terms or its end last changed
    margin          DOUBLE        -- its greatest surprise over its threshold
);

-- What is left of a text that is not kept: short hashes of its words, in the order of the hashes.
CREATE TABLE word_codes (
    topic        VARCHAR NOT NULL,
    posted_at    TIMESTAMPTZ NOT NULL,
    serial       BIGINT NOT NULL,
    brief        BOOLEAN NOT NULL,  -- too short to be taken for a copy
    language     TINYINT NOT NULL,
    codes        UINTEGER[] NOT NULL
);

-- The codes that may be read: words that several people used.
CREATE TABLE spellings (
    topic  VARCHAR NOT NULL,
    code   UINTEGER NOT NULL,
    term   VARCHAR NOT NULL
);
