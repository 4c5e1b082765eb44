-- Older clients cannot open the default format.
ATTACH {path} AS published (STORAGE_VERSION 'v1.0.0')
