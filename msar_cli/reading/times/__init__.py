"""Stage 4: labels as times, the order of the rows, grids, spans, and the labels to come."""
