-- What became of every row that was read?
SELECT
    topic,
    sum(rows_read) AS rows_read,
    sum(stored) AS stored,
    sum(duplicate) AS duplicate,
    sum(filtered) AS filtered,
    sum(rejected) AS rejected
FROM batches
GROUP BY topic
ORDER BY topic
