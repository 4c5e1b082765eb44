-- Each topic's bins before this time are in cache/, ready to be published. Analysis that reaches back deletes the row.
CREATE TABLE settled (
    topic       VARCHAR NOT NULL,
    before      TIMESTAMPTZ NOT NULL,
    bins_from   TIMESTAMPTZ,  -- the first of them
    settled_at  TIMESTAMPTZ NOT NULL
);
