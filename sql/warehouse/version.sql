SELECT coalesce(max(version), 0) FROM format_version
