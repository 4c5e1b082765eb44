"""From a file's bytes to rows and records: archives, encodings, CSV, JSON, workbooks and Parquet."""
