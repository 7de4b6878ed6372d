"""Which file of an archive holds the data."""

import re
from pathlib import PurePosixPath

from ...errors import MsarError
from ..options import ENDINGS, OTHER_BOOKS
from ..wording import listing, quote

DOCUMENTS = (".pdf", ".htm", ".html", ".xml", ".json", ".md", ".doc", ".docx", ".rtf", ".png", ".jpg")
DESCRIPTION = re.compile(
    r"(?:meta_?data|read[ _-]?me|codebook)s?(?![a-z]).*|.*_metadata\.csv|notes?\..*"
    r"|licen[cs]es?(?:[-_ .v\d]*(?:\.\w+)?|[-_ ].*\.txt)"
)
HOLD_SHEETS = (".xlsx", ".xlsm", *OTHER_BOOKS, ".zip")


def choose_member(names: list[str], wanted: str | None) -> tuple[str, bool]:
    """An archive's one file of data, or the one that --sheet names; and whether that flag chose it."""
    written = {PurePosixPath(name.replace("\\", "/")): name for name in names if not name.endswith(("/", "\\"))}
    paths = [path for path in written if not path.name.startswith((".", "~$"))]
    asked = (wanted or "").replace("\\", "/").lower()
    for spell in str, lambda path: path.name, lambda path: path.stem:
        if asked and len(found := [path for path in paths if spell(path).lower() == asked]) == 1:
            return written[found[0]], True
    for likelier in (
        lambda name: not name.endswith(DOCUMENTS),
        lambda name: not DESCRIPTION.fullmatch(name),
        lambda name: name.endswith(ENDINGS),
        lambda name: not name.endswith(OTHER_BOOKS),  # beside other data, these are copies or notes
    ):
        paths = [path for path in paths if likelier(path.name.lower())] or paths
    if not paths:
        raise MsarError("empty_file", "the archive is empty")
    files = listing([str(path) for path in paths])
    if wanted and (len(paths) > 1 or not (wanted == "1" or paths[0].name.lower().endswith(HOLD_SHEETS))):
        raise MsarError("sheet_not_found", f"--sheet {quote(wanted)} is none of {files}")
    if len(paths) > 1:
        advice = f"choose one, as in --sheet {quote(paths[0].name)}, or unpack it and name the folder"
        raise MsarError("several_files", f"the archive holds {files}; {advice}")
    return written[paths[0]], False
