"""`msar cache`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..errors import MsarError
from . import options

LISTED = ("order", "radius", "filters", "iterations", "seed", "max_states", "file")


@click.command("cache")
@click.argument("action", type=click.Choice(["list", "path", "clear"]), metavar="list|path|clear")
@options.cache_dir
@options.output
def command(action: str, cache_dir: Path | None, **flags: Any) -> None:
    """List or clear the stored reference curves, or print their folder.

    clear removes only msar's own curves. A curve that is gone or damaged is computed again.

    \b
    Example:
      msar cache list
    """
    from ..storage import curve_cache as cache
    from ..storage.documents import head
    from ..storage.serialise import printable
    from ..storage.sheet import from_records
    from .output import Output, log, writing

    output, folder = Output(flags, "json"), cache_dir or cache.default_folder()
    if folder is None:
        raise MsarError("cannot_open", "this user has no home, and so no cache; give --cache-dir or MSAR_CACHE_DIR")
    about = head("msar.cache-list/1") | {"path": str(folder)}
    if action == "list":
        output.rows(about, from_records(cache.list_entries(folder), LISTED))
        return
    facts: dict[str, Any] = {"path": str(folder)}
    if action == "clear":
        paths = cache.entry_paths(folder)
        for path in paths:
            with writing(path):
                path.unlink(missing_ok=True)
        facts["removed"] = len(paths)
        log.info("removed %d stored curve%s from %s", len(paths), "s" * (len(paths) != 1), folder)
    if flags["format"] or output.path:
        output.documents([head(f"msar.cache-{action}/1") | facts], from_records([facts]))
    elif action == "path":  # bare, for use in $(...)
        output.write([printable(str(folder)) + "\n"])
