"""How many regimes does a time series have, and what are they? See docs/python.md.

Only the names in `__all__` are public. They load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .version import __version__

if TYPE_CHECKING:
    from .api.backtest import Backtest, backtest
    from .api.functions import fit, select
    from .api.lr_test import LRTest, lr_test
    from .api.model import Model
    from .api.regimes import Regimes, find_regimes
    from .api.results import Decoding, Forecast
    from .api.selection import Selection
    from .api.simulation import Simulation, simulate
    from .api.watch import Watch, watch
    from .errors import MsarError

__all__ = [
    "Backtest",
    "Decoding",
    "Forecast",
    "LRTest",
    "Model",
    "MsarError",
    "Regimes",
    "Selection",
    "Simulation",
    "Watch",
    "__version__",
    "backtest",
    "find_regimes",
    "fit",
    "lr_test",
    "select",
    "simulate",
    "watch",
]

_HOMES = {
    **dict.fromkeys(("fit", "select"), "api.functions"),
    **dict.fromkeys(("Decoding", "Forecast"), "api.results"),
    **dict.fromkeys(("simulate", "Simulation"), "api.simulation"),
    **dict.fromkeys(("backtest", "Backtest"), "api.backtest"),
    **dict.fromkeys(("lr_test", "LRTest"), "api.lr_test"),
    **dict.fromkeys(("find_regimes", "Regimes"), "api.regimes"),
    **dict.fromkeys(("watch", "Watch"), "api.watch"),
    "Model": "api.model",
    "Selection": "api.selection",
    "MsarError": "errors",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
