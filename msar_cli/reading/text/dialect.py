"""Which character separates the cells."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from ...errors import MsarError
from ..columns.units import PREFIXED, quantity
from ..options import ReadOptions
from ..values.cells import NO_DELIMITER, SPACES
from ..values.kinds import COMMENT, VALUES, Kind, kind_of
from ..values.numbers import is_number
from ..wording import quote

DELIMITERS = "\t;|,"  # the comma last, since it also occurs inside numbers
NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";", "bar": "|", "pipe": "|"}

HEAD_LINES = 40  # apart from comments: more than the titles above a table
SAMPLE_LINES = 12  # more than footers and bad rows can outvote
SMALL_FILE = 1 << 16  # bytes that are cut into lines in no time
QUOTED_SAMPLE = 1 << 19  # bytes that hold enough rows, even with a paragraph in each
SAMPLE_CELLS = 40  # of each line: enough to get past the descriptive columns
LONG_ROW = 8  # values: more than a line of prose has
MOST = 0.75  # of the sample, which may include a header or a footer
COUNTER_LINES = 5  # whole parts that rise by one for so long are not a coincidence

SEP_LINE = re.compile(rb'"?sep=([^\w\n])"?[^\w\n]*\n', re.IGNORECASE)
TWO_NAMES = re.compile(r"[\t;|]|\D,|\sunits?\s*$", re.IGNORECASE)
QUOTED = re.compile(r'"[^"]*"')
QUOTED_CELL = re.compile(rb'(?<![^\t;|, \n])"(?:[^"]++|"")*+"(?![^\t;|, \n])')


def find_delimiter(data: bytes, options: ReadOptions, missing: frozenset[str]) -> str:
    if options.delimiter is not None:
        delimiter = NAMED.get(options.delimiter.lower(), options.delimiter)
        if len(delimiter.encode(errors="replace")) != 1 or not delimiter.isascii() or delimiter in '"\r\n':
            message = f"--delimiter {quote(delimiter)} is not one ASCII character, 'tab' or 'space'"
            raise MsarError("bad_option", message)
        return delimiter
    if (declared := SEP_LINE.match(data)) and declared[1].isascii():
        return declared[1].decode()

    head, lines = _sample(_one_line_a_row(data))

    measured = sum(bool(PREFIXED.fullmatch(found[1])) for line in lines if (found := quantity(line.strip())))
    if 2 * measured > len(lines) and not TWO_NAMES.search(head[0]):
        return NO_DELIMITER  # `705 ms` is one cell

    def cut(line: str, delimiter: str) -> list[str]:
        cells = line.split(None if delimiter == SPACES else delimiter, SAMPLE_CELLS)
        return [cell.strip() for cell in cells[:SAMPLE_CELLS]]

    def kinds(line: str, delimiter: str) -> list[Kind]:
        return [kind_of(cell, missing) for cell in cut(line, delimiter)]

    def has_value(line: str, delimiter: str) -> bool:
        return any(kind_of(cell, missing) in VALUES for cell in cut(line, delimiter))

    def fits(delimiter: str) -> bool:
        split = [line for line in lines if delimiter in (line.strip() if delimiter == SPACES else line)]
        hits = [line for line in split if has_value(line, delimiter)]
        return 2 * len(hits) > len(lines)

    def only_values(delimiter: str) -> bool:
        return sum(Kind.TEXT not in kinds(line, delimiter) for line in lines) > MOST * len(lines)

    def header(delimiter: str) -> str | None:
        """The line above the first that starts a run of values."""
        for above, line in pairwise(head):
            if has_value(line, delimiter) and not any(has_value(above, d) for d in (delimiter, NO_DELIMITER)):
                return above
        return None

    def checked(delimiter: str) -> str:
        """The delimiter, unless it would only cut numbers in two."""
        rows = [line.strip() for line in lines if has_value(line, delimiter)]
        if sum(kind_of(row, missing) is Kind.NUMBER for row in rows) <= MOST * len(rows):
            return delimiter
        return _one_number_or_two(delimiter, [line.strip() for line in head], rows, header(delimiter), options)

    def runs_across(delimiter: str) -> bool:
        """Where series run along the rows, there may be fewer of them than notes."""
        return sum(sum(kind in VALUES for kind in kinds(line, delimiter)) >= LONG_ROW for line in head) > 1

    fitting = list(filter(fits, DELIMITERS))
    if not fitting and not fits(SPACES):
        fitting = list(filter(runs_across, DELIMITERS))
    if "\t" in fitting and len(fitting) > 1 and any(fitting[1] + "\t" in line for line in lines):
        fitting.remove("\t")  # padding after the real delimiter
    if not fitting:
        if fits(SPACES) and (only_values(SPACES) or not only_values(NO_DELIMITER)):
            return checked(SPACES)
        # With no values to go by, a character in the header and in most lines leads to the best message.
        used = (d for d in DELIMITERS if head and d in head[0] and 2 * sum(d in x for x in lines) > len(lines))
        return next(used, NO_DELIMITER)
    delimiter = fitting[0]
    if len(fitting) > 1:
        delimiter = next((d for d in fitting if d in (header(d) or "")), delimiter)

    if delimiter == "\t" and only_values(SPACES):
        # Tabs that align columns come in runs of varying length, or mixed with spaces.
        by_tabs, by_spaces = ({len(cut(line.strip(), d)) for line in lines if has_value(line, d)} for d in "\t ")
        if len(by_spaces) == 1 and (len(by_tabs) > 1 or not only_values("\t")):
            return SPACES
    if delimiter != ",":
        return delimiter
    if fits(SPACES) and not only_values(","):  # the commas may be in the numbers
        above = header(SPACES)
        if only_values(SPACES) or (above and "," not in above):
            return checked(SPACES)
    return checked(",")


def _one_line_a_row(data: bytes) -> bytes:
    """The text or, if quoted cells hold line ends, its start with those taken out."""
    if b'"' not in data or not any(
        line.count(b'"') % 2 for line in _picked(data) + data[:SMALL_FILE].split(b"\n")[:-1]
    ):
        return data
    start = QUOTED_CELL.sub(lambda cell: cell[0].replace(b"\n", b" "), data[:QUOTED_SAMPLE])
    return start[: start.rfind(b"\n") + 1] or data


def _picked(data: bytes) -> list[bytes]:
    """Lines from all over. Stepping by lines, not bytes, where that is cheap: long notes must not outweigh rows."""
    if len(data) <= SMALL_FILE:
        every = data.split(b"\n")
        # An odd step, or a file with a blank line after each row might show only those.
        return every[1 + len(every) // (2 * SAMPLE_LINES) :: len(every) // SAMPLE_LINES | 1]
    offsets = (len(data) * (2 * i + 1) // (2 * SAMPLE_LINES) for i in range(SAMPLE_LINES))
    starts = (data.rfind(b"\n", 0, offset) + 1 for offset in offsets)
    return [data[start : data.find(b"\n", start)] for start in starts]


def _sample(data: bytes) -> tuple[list[str], list[str]]:
    """The first lines, and some from all over. Quoted text is replaced, so it hides its delimiters."""

    def usable(lines: Iterable[bytes], comments: bool = False) -> Iterator[str]:
        texts = (line.decode(errors="replace").rstrip("\n") for line in lines)
        return (QUOTED.sub(disguise, text) for text in texts if text.strip() and (comments or not COMMENT.match(text)))

    def disguise(quoted: re.Match[str]) -> str:
        text = quoted[0][1:-1].strip()
        return "0.0e0" if kind_of(text, frozenset()) in VALUES else "text" if text else ""

    head = list(islice(usable(io.BytesIO(data)), HEAD_LINES))
    lines = list(usable(_picked(data)))
    if not any(char.isdigit() for line in head[1:] or head for char in line):  # every row starts like a comment
        head, lines = list(islice(usable(io.BytesIO(data), True), HEAD_LINES)), list(usable(_picked(data), True))
    return head, lines if 2 * len(lines) >= SAMPLE_LINES else (head[1:] or head)[-SAMPLE_LINES:]


def _one_number_or_two(
    delimiter: str, head: list[str], rows: list[str], header: str | None, options: ReadOptions
) -> str:
    """Lines like `12,5` or `1 234.5` are two columns, or one with a decimal comma or a thousands mark."""
    if options.decimal == delimiter:
        return NO_DELIMITER
    fronts = [line.partition(delimiter)[0] for line in head if delimiter in line[1:] and is_number(line)]
    if len(fronts) >= (COUNTER_LINES if header else 2) and all(map(str.isdecimal, fronts)):
        steps = {int(b) - int(a) for a, b in pairwise(fronts)}
        if len(steps) == 1 and steps != {0}:
            return delimiter
    if header is not None and (delimiter == "," or delimiter not in header):
        return delimiter if delimiter in header else NO_DELIMITER
    # No program writes 05 or -0 in a column of its own.
    padded = re.compile(f"{delimiter}0[0-9]|^-0{delimiter}")
    if options.decimal or any(delimiter not in row or padded.search(row) for row in rows):
        return NO_DELIMITER
    if header is not None:
        return delimiter
    message = f"lines like {quote(rows[0])} may be one number or two"
    name = "space" if delimiter == SPACES else delimiter
    raise MsarError("ambiguous_delimiter", f"{message}; give --delimiter {name} for two, or --decimal for one")
