"""Stage 1, from bytes to a plain table: compression, archives, workbooks, Parquet and Stata."""
