DELETE FROM inbox_files WHERE topic = $topic AND name NOT IN (SELECT unnest($present::VARCHAR[]));

SELECT name, signature FROM inbox_files WHERE topic = $topic AND (status = 'loaded' OR settings = $settings);
