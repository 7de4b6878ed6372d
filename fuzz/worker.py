"""The process in which trials run, under a cap on memory."""

from __future__ import annotations

import resource
import traceback
import warnings
from multiprocessing.connection import Connection
from pathlib import Path

from .trials import SAVED, saved, trial

MEMORY = 4 << 30  # bytes
FAULT = "fault: "


def work(pipe: Connection, folder: Path, share: float) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    warnings.simplefilter("ignore")  # as the command does
    for name in SAVED if share else ():
        saved(name)
    pipe.send("ready")
    while True:
        try:
            pipe.send(trial(pipe.recv(), folder, share))
        except EOFError:
            return
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            pipe.send(f"{FAULT}{error!a:.200} at {Path(place.filename).name}:{place.lineno}")
