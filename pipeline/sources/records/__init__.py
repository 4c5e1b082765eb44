"""Step 2: from text to records. CSV, JSON, chat logs, workbooks and Parquet, each as a Table."""
