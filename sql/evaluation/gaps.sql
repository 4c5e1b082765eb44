SELECT epoch(since), epoch(until)
FROM gaps
WHERE topic = $topic AND NOT partial
