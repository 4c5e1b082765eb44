CREATE OR REPLACE TEMP TABLE incoming (
    position     BIGINT,
    posted_at    TIMESTAMPTZ,
    has_id       BOOLEAN,
    platform_id  BOOLEAN,
    id_key       UBIGINT,
    content_key  UBIGINT,
    kept         BOOLEAN,
    scored       BOOLEAN,
    known        BOOLEAN
)
