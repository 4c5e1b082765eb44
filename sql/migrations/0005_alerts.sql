-- One row for each alert and destination, from the moment it is due. It holds no destination's URL.
CREATE TABLE outbox (
    alert_id     VARCHAR NOT NULL,
    topic        VARCHAR NOT NULL,
    destination  VARCHAR NOT NULL,
    kind         VARCHAR NOT NULL,  -- change, blocked, silent
    key          VARCHAR NOT NULL,  -- what it is about: a change's id, or a notice's key
    started_at   TIMESTAMPTZ,       -- these four recognise a change whose id a recomputation altered
    horizon      VARCHAR,
    signal       VARCHAR,
    direction    VARCHAR,
    title        VARCHAR NOT NULL,
    body         VARCHAR NOT NULL,
    link         VARCHAR,           -- to a change's card in the report
    status       VARCHAR NOT NULL,  -- pending, sent, withdrawn, expired
    attempts     INTEGER NOT NULL DEFAULT 0,
    error        VARCHAR,
    queued_at    TIMESTAMPTZ NOT NULL,
    sent_at      TIMESTAMPTZ
);
