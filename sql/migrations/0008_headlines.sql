-- NULL in an explanation stored by 1.0, until the next run has filled them in.
ALTER TABLE explanations ADD COLUMN headline VARCHAR;
ALTER TABLE explanations ADD COLUMN importance DOUBLE;
ALTER TABLE explanations ADD COLUMN rarity VARCHAR;

-- `share` is of the posts that the change added; `score` is the story's mean score.
ALTER TABLE explanations
ADD COLUMN stories STRUCT(headline VARCHAR, terms VARCHAR[], posts BIGINT, share DOUBLE, score DOUBLE)[] DEFAULT [];

-- `kind` is source, language or authors. `usual_share` is of the topic's usual posts.
ALTER TABLE explanations
ADD COLUMN origins STRUCT(kind VARCHAR, name VARCHAR, share DOUBLE, usual_share DOUBLE)[] DEFAULT [];

ALTER TABLE quotes ADD COLUMN url VARCHAR;
ALTER TABLE quotes ADD COLUMN story INTEGER;  -- its place in `stories`, from 1

-- So that the next run gives them their headlines, though no post is new.
UPDATE topics SET stale_from = least(stale_from, watermark) WHERE topic IN (SELECT topic FROM changes);
