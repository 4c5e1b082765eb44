UPDATE topics
SET first_at = least(first_at, greatest($first_at, frozen_before)), watermark = greatest(watermark, $watermark)
WHERE topic = $topic
