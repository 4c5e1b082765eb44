-- Older clients cannot open the default format. A copy that is not finished is thrown away, so it needs no log.
ATTACH {path} AS published (STORAGE_VERSION 'v1.0.0', RECOVERY_MODE no_wal_writes)
