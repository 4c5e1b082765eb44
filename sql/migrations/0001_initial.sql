-- Posts, bins and the record of every run. There are no primary keys on the large tables: an index
-- would make each load cost what is stored. The single writer keeps rows unique.

CREATE TABLE topics (
    topic           VARCHAR NOT NULL,
    settings        JSON NOT NULL,  -- what the stored results were made with; never a source or a secret
    scorer_version  VARCHAR NOT NULL,
    bin_seconds     INTEGER,        -- NULL until the first post
    bin_settled     BOOLEAN NOT NULL DEFAULT false,
    first_at        TIMESTAMPTZ,    -- start of the history
    watermark       TIMESTAMPTZ,    -- the event time up to which posts have been collected
    frozen_before   TIMESTAMPTZ,    -- earlier history is never recomputed: its posts or settings are gone
    expired_before  TIMESTAMPTZ,    -- earlier posts have been deleted
    stale_from      TIMESTAMPTZ,    -- posts or coverage from here on changed since the last analysis
    unchecked_from  TIMESTAMPTZ,    -- results from here on changed since they last passed their checks
    revision        BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE posts (
    topic        VARCHAR NOT NULL,
    posted_at    TIMESTAMPTZ NOT NULL,
    id_key       UBIGINT NOT NULL,   -- hash of the id
    content_key  UBIGINT NOT NULL,   -- hash of author and text
    copy         INTEGER NOT NULL,   -- tells identical rows of one file apart
    platform_id  BOOLEAN NOT NULL,   -- the id is a network's own, so it outlives an edit of the text
    text_key     UBIGINT NOT NULL,   -- hash of the text less its RT prefix and links: equal for reposts
    post_id      VARCHAR,
    author       VARCHAR,
    text         VARCHAR,
    lang         VARCHAR,
    repost       BOOLEAN NOT NULL,
    score        DOUBLE,             -- NULL for a deleted or empty post, as are the shares
    positive     DOUBLE,
    neutral      DOUBLE,
    negative     DOUBLE,
    keywords     VARCHAR[],          -- which of the topic's counted keywords it holds
    batch_id     VARCHAR NOT NULL,
    hidden       VARCHAR             -- 'filtered' or 'forgotten': kept only so that it is not stored again
);

-- Read posts through this view. (posted_at, tiebreak) orders them the same however they arrived.
CREATE VIEW counted_posts AS
SELECT
    * EXCLUDE (hidden),
    xor(xor(id_key >> 1, content_key), (copy::UBIGINT * 2654435761 % 4294967296) * 4294967296) AS tiebreak
FROM posts
WHERE hidden IS NULL;

-- Only bins with posts are stored, so that a long quiet span costs nothing.
CREATE TABLE bins (
    topic      VARCHAR NOT NULL,
    bin_start  TIMESTAMPTZ NOT NULL,
    posts      BIGINT NOT NULL,
    scored     BIGINT NOT NULL,
    texts      BIGINT NOT NULL,  -- distinct texts
    reposts    BIGINT NOT NULL,
    score      DOUBLE,
    positive   DOUBLE,
    neutral    DOUBLE,
    negative   DOUBLE,
    first_at   TIMESTAMPTZ NOT NULL,
    last_at    TIMESTAMPTZ NOT NULL
);

CREATE TABLE keyword_bins (
    topic      VARCHAR NOT NULL,
    bin_start  TIMESTAMPTZ NOT NULL,
    keyword    VARCHAR NOT NULL,
    posts      BIGINT NOT NULL
);

-- Hours and days with posts. They outlive the posts and the fine bins.
CREATE TABLE rollups (
    topic        VARCHAR NOT NULL,
    bin_seconds  INTEGER NOT NULL,
    bin_start    TIMESTAMPTZ NOT NULL,
    posts        BIGINT NOT NULL,
    scored       BIGINT NOT NULL,
    texts        BIGINT NOT NULL,
    score        DOUBLE,
    positive     DOUBLE,
    neutral      DOUBLE,
    negative     DOUBLE
);

CREATE TABLE score_counts (
    topic       VARCHAR NOT NULL,
    hour_start  TIMESTAMPTZ NOT NULL,
    score       DOUBLE NOT NULL,  -- rounded to a tenth
    posts       BIGINT NOT NULL
);

-- What each source could see. All files of a topic count as one source, 'files'.
CREATE TABLE coverage (
    topic   VARCHAR NOT NULL,
    source  VARCHAR NOT NULL,
    since   TIMESTAMPTZ NOT NULL,
    until   TIMESTAMPTZ NOT NULL
);

-- Why a live source could not see a stretch.
CREATE TABLE missed (
    topic   VARCHAR NOT NULL,
    source  VARCHAR NOT NULL,
    since   TIMESTAMPTZ NOT NULL,
    until   TIMESTAMPTZ NOT NULL,
    reason  VARCHAR NOT NULL
);

-- Stretches with no posts that are far too long for the rate before them: holes in the files.
CREATE TABLE silences (
    topic  VARCHAR NOT NULL,
    since  TIMESTAMPTZ NOT NULL,
    until  TIMESTAMPTZ NOT NULL
);

-- Derived from the three tables above: stretches that no source saw, or (partial) only some did.
CREATE TABLE gaps (
    topic    VARCHAR NOT NULL,
    since    TIMESTAMPTZ NOT NULL,
    until    TIMESTAMPTZ NOT NULL,
    partial  BOOLEAN NOT NULL,
    reason   VARCHAR NOT NULL
);

CREATE TABLE sources (
    topic         VARCHAR NOT NULL,
    source        VARCHAR NOT NULL,
    cursor        JSON,
    pulled_at     TIMESTAMPTZ NOT NULL,
    succeeded_at  TIMESTAMPTZ,
    heard_at      TIMESTAMPTZ NOT NULL,  -- when it last gave a new post, or was first pulled
    last_post_at  TIMESTAMPTZ,
    error         VARCHAR
);

-- Inbox files that have been dealt with. A file is read again once its size or time changes.
CREATE TABLE inbox_files (
    topic        VARCHAR NOT NULL,
    name         VARCHAR NOT NULL,
    signature    VARCHAR NOT NULL,
    status       VARCHAR NOT NULL,  -- as the batch's
    settings     VARCHAR NOT NULL,  -- a file that did not load is tried again once these change
    recorded_at  TIMESTAMPTZ NOT NULL
);

CREATE TABLE runs (
    run_id       VARCHAR NOT NULL,
    kind         VARCHAR NOT NULL,  -- command, hourly, nightly, recompute
    started_at   TIMESTAMPTZ NOT NULL,
    finished_at  TIMESTAMPTZ,
    status       VARCHAR NOT NULL,  -- running, succeeded, failed, interrupted
    staged       BOOLEAN NOT NULL   -- it has batches in staging
);

CREATE TABLE problems (
    run_id     VARCHAR NOT NULL,
    topic      VARCHAR,
    stage      VARCHAR NOT NULL,
    message    VARCHAR NOT NULL,
    bad_input  BOOLEAN NOT NULL
);

CREATE TABLE batches (
    batch_id   VARCHAR NOT NULL,
    run_id     VARCHAR NOT NULL,
    topic      VARCHAR NOT NULL,
    source     VARCHAR NOT NULL,
    status     VARCHAR NOT NULL,  -- loaded, held (a blocking check failed), failed (could not be read)
    rows_read  BIGINT NOT NULL,
    stored     BIGINT NOT NULL,
    duplicate  BIGINT NOT NULL,
    filtered   BIGINT NOT NULL,
    rejected   BIGINT NOT NULL,
    first_at   TIMESTAMPTZ,
    last_at    TIMESTAMPTZ,
    loaded_at  TIMESTAMPTZ NOT NULL,
    note       VARCHAR
);

CREATE TABLE rejects (
    batch_id     VARCHAR NOT NULL,
    topic        VARCHAR NOT NULL,
    source       VARCHAR NOT NULL,
    line         BIGINT,
    reason       VARCHAR NOT NULL,
    content      VARCHAR,
    rejected_at  TIMESTAMPTZ NOT NULL
);

CREATE TABLE quality_checks (
    run_id       VARCHAR NOT NULL,
    topic        VARCHAR NOT NULL,
    suite        VARCHAR NOT NULL,  -- batch, outputs, health
    batch_id     VARCHAR,
    expectation  VARCHAR NOT NULL,
    severity     VARCHAR NOT NULL,  -- blocking, warning
    status       VARCHAR NOT NULL,  -- passed, failed, empty (no rows to look at), error (the check crashed)
    success      BOOLEAN,           -- NULL when empty or error
    observed     VARCHAR NOT NULL,
    value        DOUBLE,            -- the observation as a number, where it is one
    expected     VARCHAR NOT NULL,
    advice       VARCHAR NOT NULL,
    checked_at   TIMESTAMPTZ NOT NULL
);
