"""From posts as read to staged parts: filters, scores and identity. Runs on any worker."""
