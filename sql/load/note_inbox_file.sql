DELETE FROM inbox_files WHERE topic = $topic AND name = $name;
INSERT INTO inbox_files VALUES ($topic, $name, $signature, $status, $settings, now());
