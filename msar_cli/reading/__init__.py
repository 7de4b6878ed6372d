"""Series from delimited text, as people really save it. docs/reading.md describes the rules.

Each step is a module: text (bytes and encodings), dialect (the delimiter), cells, layout (where the table
is), table (names, decimal marks), columns (time or series), timeline (order), reader. Single cells are read
by numbers, floats and dates. None imports pandas: a process on a small file has no time for it.
"""

from .absent import future_labels
from .cadence import gaps
from .options import ENDINGS, ReadOptions
from .reader import Unreadable, read_each, read_series

__all__ = ["ENDINGS", "ReadOptions", "Unreadable", "future_labels", "gaps", "read_each", "read_series"]
