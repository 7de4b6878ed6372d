"""Users' text, made harmless for terminals and spreadsheets; and strict JSON."""

from __future__ import annotations

import json
import math
import re
from typing import Any

import numpy as np

Document = dict[str, Any]

# Control characters, line and paragraph separators, direction overrides, and undecodable bytes of file names.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile('[,";]')


def printable(text: str) -> str:
    """Control characters become their escapes, such as \\x1b."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def csv_cell(value: object) -> str:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else ""
    if value is None or isinstance(value, int):
        return "" if value is None else str(value).lower()
    text = printable(str(value))
    if text.lstrip()[:1] in ("=", "+", "-", "@") and text != "-" and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def plain(value: Any) -> Any:
    """Built-in types only, with None for what is not finite."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(value.tolist()) if isinstance(value, np.ndarray | np.generic) else value


def json_line(document: Document) -> str:
    return json.dumps(document, allow_nan=False) + "\n"
