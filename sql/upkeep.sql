-- name: copy_database
ATTACH {source} AS source (READ_ONLY);
ATTACH {target} AS target;
COPY FROM DATABASE source TO target;
DETACH target;
DETACH source;
