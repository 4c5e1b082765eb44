INSERT INTO cusum_curves
SELECT $topic, to_timestamp(start), round(rise, 2), round(fall, 2), round(threshold, 2) FROM new_curve
