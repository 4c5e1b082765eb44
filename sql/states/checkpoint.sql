-- The latest checkpoint that has been fed nothing beyond the first $unchanged days.
SELECT name, shape, numbers
FROM state_arrays
WHERE topic = $topic AND version = $version AND days_fed <= $unchanged
QUALIFY days_fed = max(days_fed) OVER ()
