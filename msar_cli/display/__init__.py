"""What people see: tables, progress bars and plots. Users' text is never read as markup."""

import os


def _shelter_matplotlib() -> None:
    """matplotlib reads the environment when it is imported, which any module here may do first."""
    os.environ.pop("MPLBACKEND", None)  # plots go to files; a notebook's backend may not even be installed here
    if "MPLCONFIGDIR" not in os.environ and os.path.expanduser("~") == "~":  # noqa: PTH111  Path.home would raise
        import atexit
        import contextlib
        import shutil
        import tempfile

        with contextlib.suppress(OSError):  # a table needs no folder, and a plot will say that it lacks one
            os.environ["MPLCONFIGDIR"] = folder = tempfile.mkdtemp(prefix="msar-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)


_shelter_matplotlib()
