"""Series from files, as people really save them. docs/reading.md describes the rules.

1. `formats` makes a `PlainTable` of any file: of text by way of `text`, `dialect`, `cells` and `layout`; of a
   `workbook` by way of text; of Parquet and Stata by `frames`.
2. `across` and `yearly` reshape it, so that time runs down the rows.
3. `table` names its columns, `columns` finds the times and the series, and `groups` the rows of each series.
4. `time_column` reads the times, and `timeline` puts the rows in order. `indexes` does so for pandas objects.

Only `frames` and `indexes` import pandas: a process on a small file has no time for it.
"""

from .cadence import gaps
from .future import future_labels
from .options import ENDINGS, ReadOptions
from .reader import Unreadable, read_each, read_series
from .span import with_excluded

__all__ = ["ENDINGS", "ReadOptions", "Unreadable", "future_labels", "gaps", "read_each", "read_series", "with_excluded"]
