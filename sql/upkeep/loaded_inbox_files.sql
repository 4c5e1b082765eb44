SELECT name, signature FROM inbox_files WHERE topic = $topic AND status = 'loaded' AND recorded_at <= $before
