"""Where posts come from: files, the inbox and the networks."""
