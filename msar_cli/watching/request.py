"""What a user may ask of `watch`. Light to import, so that `--help` is quick."""

from numbers import Integral

from ..settings import SettingError

FALSE_ALARM_ROWS = 2000  # eight years of trading days
FEWEST, MOST = 10, 10**15


def check_false_alarm_rows(rows: object) -> None:
    if not isinstance(rows, Integral) or not FEWEST <= int(rows) <= MOST:
        raise SettingError(f"--false-alarm-rows must be a whole number from {FEWEST} to {MOST:.0e}, not {rows!r:.40}")
