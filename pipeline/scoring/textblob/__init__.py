"""TextBlob's polarity, computed by compiled kernels."""
