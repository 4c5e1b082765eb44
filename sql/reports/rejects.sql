-- A few rows for each kind of reason. Reasons that differ only in a quoted value or a number are one kind.
WITH kinds AS (
    SELECT
        topic,
        count(*) AS total,
        max(rejected_at) AS latest,
        arg_max({'source': source, 'line': line, 'reason': reason, 'content': left(content, 300)},
            (rejected_at, -line), 3) AS samples
    FROM rejects
    WHERE list_contains($topics::VARCHAR[], topic)
    GROUP BY topic, regexp_replace(reason, '''.*''|".*"|\d+', '', 'g')
)
SELECT * FROM kinds
QUALIFY row_number() OVER (PARTITION BY topic ORDER BY total DESC, latest DESC) <= 8
ORDER BY total DESC, latest DESC
