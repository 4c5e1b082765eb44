INSERT INTO format_version VALUES ($version, now())
