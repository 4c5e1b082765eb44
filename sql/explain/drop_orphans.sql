DELETE FROM explanations
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM changes WHERE topic = $topic);

DELETE FROM quotes
WHERE topic = $topic AND change_id NOT IN (SELECT change_id FROM changes WHERE topic = $topic);
