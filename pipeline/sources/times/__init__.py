"""Times as they are written, and as UTC: spellings, zones and rounding."""
