"""What every stage works on: cells, and the numbers and dates that they spell."""
