"""The reference curve of the Gap statistic."""
