-- All of the last day, then the first of each day, and after a fortnight the first of every four weeks.
DELETE FROM checkpoints
WHERE topic = $topic AND saved_for IN (
    SELECT saved_for
    FROM checkpoints
    WHERE topic = $topic AND epoch(saved_for) < $now - 86400
    QUALIFY row_number() OVER (
        PARTITION BY grid_second(saved_for, if($daily OR epoch(saved_for) >= $now - 14 * 86400, 1, 28) * 86400)
        ORDER BY saved_for
    ) > 1
)
