"""Where the user's caches go."""

from pathlib import Path


def user_cache() -> Path | None:
    """None for a user with no home, as in a container that runs under a bare number."""
    import platformdirs

    try:
        folder = platformdirs.user_cache_path("msar")
    except (RuntimeError, KeyError, OSError):
        return None
    return folder if folder.is_absolute() else None  # older releases leave the ~ in place
