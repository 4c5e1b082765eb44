-- States of a conversation. All of it follows from the hourly roll-ups, and can be made again from them.

-- Each day that the tracker has been fed. The snippet is kept to notice when late posts have changed it.
CREATE TABLE state_days (
    topic      VARCHAR NOT NULL,
    day        TIMESTAMPTZ NOT NULL,
    snippet    DOUBLE[] NOT NULL,
    state      INTEGER NOT NULL,
    score      DOUBLE NOT NULL,
    threshold  DOUBLE NOT NULL,
    signal     VARCHAR NOT NULL,
    direction  VARCHAR NOT NULL,
    drifting   BOOLEAN NOT NULL,  -- part of a move between states, and so no anomaly
    settled    BOOLEAN NOT NULL   -- too old to turn out to be the start of a drift
);

-- The moves between the states whose models are kept.
CREATE TABLE state_graph (
    topic        VARCHAR NOT NULL,
    from_state   INTEGER NOT NULL,
    to_state     INTEGER NOT NULL,
    started_at   TIMESTAMPTZ NOT NULL,
    detected_at  TIMESTAMPTZ NOT NULL,
    reused       BOOLEAN NOT NULL,
    divergence   DOUBLE NOT NULL
);

-- The tracker (weights, buffers and graph) after each of the last few days, one named array a row.
CREATE TABLE state_arrays (
    topic     VARCHAR NOT NULL,
    version   INTEGER NOT NULL,
    days_fed  INTEGER NOT NULL,
    name      VARCHAR NOT NULL,
    shape     INTEGER[] NOT NULL,
    numbers   DOUBLE[] NOT NULL
);
