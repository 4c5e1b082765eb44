"""Step 3: which column holds what."""
