"""What a user may ask of `regimes`. Light to import, so that `--help` is quick."""

from __future__ import annotations

from dataclasses import dataclass

from ..settings import CHOICES, SettingError, check

ASPECTS = ("all", "level", "variance")
TRANSFORMS = ("auto", *CHOICES["transform"])


@dataclass(frozen=True)
class RegimeSettings:
    count: int | None = None  # None: found
    max_count: int = 8
    by: str = "all"
    min_rows: int | None = None  # None: found
    transform: str = "auto"
    missing: str = "skip"
    seed: int = 0

    def __post_init__(self) -> None:
        whole = {name: getattr(self, name) for name in ("count", "max_count", "min_rows", "seed")}
        check(missing=self.missing, **whole)
        for name, choices in (("by", ASPECTS), ("transform", TRANSFORMS), ("missing", CHOICES["missing"])):
            if not isinstance(value := getattr(self, name), str) or value not in choices:
                raise SettingError(f"--{name} must be one of {', '.join(choices)}, not {value!r}")
        for name, number in whole.items():  # numpy's numbers must not change a result's bytes
            object.__setattr__(self, name, getattr(RegimeSettings, name) if number is None else int(number))
