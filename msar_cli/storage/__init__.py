"""What is written and read back: JSON and CSV documents, saved models and cached curves."""
