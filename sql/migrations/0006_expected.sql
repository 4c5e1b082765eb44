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

-- The detectors learn again from the stored posts, and report only what they detect after the seam.
CREATE TABLE seams (topic VARCHAR NOT NULL, seam TIMESTAMPTZ NOT NULL);
INSERT INTO seams SELECT topic, max(saved_for) FROM checkpoints GROUP BY topic;
DELETE FROM checkpoints;

ALTER TABLE detections ADD COLUMN step INTEGER;        -- how finely its times are known, in seconds
ALTER TABLE detections ADD COLUMN until TIMESTAMPTZ;   -- the end of the stretch that has departed so far
ALTER TABLE detections ADD COLUMN expected DOUBLE;     -- over that stretch: posts a minute, or the mean score
ALTER TABLE detections ADD COLUMN observed DOUBLE;
ALTER TABLE detections ADD COLUMN revisable BOOLEAN;   -- it is made again when more of its window is in

-- A bin now has a row for each tick of 15 seconds in which the CUSUM read a post.
ALTER TABLE cusum_curves ADD COLUMN tick TIMESTAMPTZ;
