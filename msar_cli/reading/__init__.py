"""Series from files, as people really save them. docs/reading.md describes the rules.

`reader` takes a file through four stages, all of which stand on `values`:

1. `formats` makes a `PlainTable` of any file, with the help of `text`.
2. `shapes` turns or folds it, so that time runs down the rows.
3. `columns` finds the times and the series, and the rows of each group.
4. `times` reads the times and puts the rows in order.

pandas is imported only for Parquet, Stata and its own indexes: a process on a small file has no time for it.
"""

from .formats.files import holds_table
from .formats.partitions import data_set_parts
from .options import ENDINGS, RECALLED, TEXT_ENDINGS, ReadOptions
from .reader import Unreadable, read_each, read_series
from .times.cadence import gaps
from .times.future import future_labels
from .times.span import with_excluded
from .times.timeline import Timeline
from .values.numbers import missing_texts, sentinel_notices
from .wording import listing, quote

__all__ = [
    "ENDINGS",
    "RECALLED",
    "TEXT_ENDINGS",
    "ReadOptions",
    "Timeline",
    "Unreadable",
    "data_set_parts",
    "future_labels",
    "gaps",
    "holds_table",
    "listing",
    "missing_texts",
    "quote",
    "read_each",
    "read_series",
    "sentinel_notices",
    "with_excluded",
]
