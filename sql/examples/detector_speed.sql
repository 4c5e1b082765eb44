-- Which detectors back the changes, and how soon after the onset did each have its evidence?
SELECT detector, count(*) AS changes, round(median(seconds) / 60, 1) AS median_minutes
FROM (
    SELECT detector, epoch(min(detections.detected_at)) - epoch(changes.started_at) AS seconds
    FROM detections
    JOIN changes USING (topic, change_id)
    GROUP BY detector, topic, change_id, changes.started_at
)
GROUP BY detector
ORDER BY median_minutes
