"""Stage 3: the plain table's columns, which of them are times or series, and each series' rows."""
