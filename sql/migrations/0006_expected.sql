-- What a topic's past said of each stretch. The bounds hold about 19 in 20 ordinary values.
CREATE TABLE expected (
    topic        VARCHAR NOT NULL,
    bin_start    TIMESTAMPTZ NOT NULL,
    bin_seconds  INTEGER NOT NULL,
    posts        DOUBLE NOT NULL,
    posts_low    DOUBLE NOT NULL,
    posts_high   DOUBLE NOT NULL,
    score        DOUBLE,
    score_low    DOUBLE,
    score_high   DOUBLE
);

-- The detectors' arrays, as a NumPy .npz file with no pickles.
ALTER TABLE checkpoints ADD COLUMN arrays BLOB;
