"""Stage 2: tables of other shapes, each made into one whose time runs down the rows."""
