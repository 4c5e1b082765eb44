CREATE TABLE changes (
    topic             VARCHAR NOT NULL,
    change_id         VARCHAR NOT NULL,
    horizon           VARCHAR NOT NULL,
    started_at        TIMESTAMPTZ NOT NULL,
    detected_at       TIMESTAMPTZ NOT NULL,
    ended_at          TIMESTAMPTZ,
    signal            VARCHAR NOT NULL,
    direction         VARCHAR NOT NULL,
    volume_before     DOUBLE,  -- posts a minute
    volume_after      DOUBLE,
    sentiment_before  DOUBLE,
    sentiment_after   DOUBLE,
    confidence        DOUBLE NOT NULL,
    detectors         VARCHAR[] NOT NULL,
    status            VARCHAR NOT NULL,
    before_from       TIMESTAMPTZ NOT NULL,  -- "before" is [before_from, started_at)
    after_until       TIMESTAMPTZ NOT NULL   -- "after" is [started_at, after_until)
);

CREATE TABLE detections (
    topic         VARCHAR NOT NULL,
    detector      VARCHAR NOT NULL,
    signal        VARCHAR NOT NULL,
    started_at    TIMESTAMPTZ NOT NULL,
    detected_at   TIMESTAMPTZ NOT NULL,
    direction     VARCHAR NOT NULL,
    window_start  TIMESTAMPTZ,
    window_end    TIMESTAMPTZ,
    change_id     VARCHAR NOT NULL,
    horizon       VARCHAR NOT NULL,
    size          DOUBLE NOT NULL,   -- doublings of a count, or standard deviations of a post's score
    margin        DOUBLE NOT NULL,   -- the evidence over the threshold
    before_from   TIMESTAMPTZ NOT NULL,
    withdrawn     BOOLEAN NOT NULL,  -- not published; kept because its change may have taken its id from it
    ended_at      TIMESTAMPTZ,       -- this and the next two: bursts only
    closed_at     TIMESTAMPTZ,       -- when the burst was known to be over, or to be the new level
    closing_margin DOUBLE
);

-- The state of a topic's online detectors once they had taken in every bin up to saved_for.
CREATE TABLE checkpoints (
    topic      VARCHAR NOT NULL,
    saved_for  TIMESTAMPTZ NOT NULL,
    origin     TIMESTAMPTZ NOT NULL,  -- the detectors started afresh here
    version    INTEGER NOT NULL,
    states     VARCHAR NOT NULL       -- JSON
);

-- The CUSUM's two sums at the end of each bin with posts.
CREATE TABLE cusum_curves (
    topic      VARCHAR NOT NULL,
    bin_start  TIMESTAMPTZ NOT NULL,
    rise       DOUBLE NOT NULL,
    fall       DOUBLE NOT NULL,
    threshold  DOUBLE NOT NULL
);

-- Whether an offline method, in hindsight, sees what the CUSUM saw.
CREATE TABLE cross_checks (
    topic           VARCHAR NOT NULL,
    change_id       VARCHAR NOT NULL,
    started_at      TIMESTAMPTZ NOT NULL,  -- the CUSUM's onset
    method          VARCHAR NOT NULL,
    agreed          BOOLEAN NOT NULL,
    offset_seconds  DOUBLE,                -- the method's onset less the CUSUM's
    read_until      TIMESTAMPTZ NOT NULL,
    stale           BOOLEAN NOT NULL       -- posts before read_until have come in since
);
