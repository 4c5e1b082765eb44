"""Step 4: from the chosen columns to clean posts, or rejects."""
