SELECT
    detector,
    count(DISTINCT change_id) AS changes,
    count(DISTINCT change_id) FILTER (len(detectors) = 1) AS alone
FROM (SELECT change_id, detectors, unnest(detectors) AS detector FROM changes WHERE topic = $topic)
GROUP BY detector
ORDER BY changes DESC, detector
