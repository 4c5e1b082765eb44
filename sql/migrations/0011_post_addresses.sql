ALTER TABLE posts ADD COLUMN url VARCHAR;              -- the original's address, http or https
ALTER TABLE posts ADD COLUMN rounded_seconds INTEGER;  -- how coarse posted_at is; NULL if it is exact

-- A view keeps the columns that its table had when it was made.
CREATE OR REPLACE VIEW counted_posts AS
SELECT
    * EXCLUDE (hidden),
    xor(xor(id_key >> 1, content_key), (copy::UBIGINT * 2654435761 % 4294967296) * 4294967296) AS tiebreak
FROM posts
WHERE hidden IS NULL;
