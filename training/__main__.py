"""`make train`: the network's weights, from seeds alone."""

import argparse
from pathlib import Path

from msar_cli.regimes.network import WEIGHTS

from .run import train
from .witness import WITNESS

CRATES = 2700


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--crates", type=int, default=CRATES, help="for each of two workers, of about 30 series")
    parser.add_argument("--into", type=Path, metavar="FOLDER", help="write here, and leave the shipped weights alone")
    arguments = parser.parse_args()
    train(arguments.crates, *(arguments.into / file.name if arguments.into else file for file in (WEIGHTS, WITNESS)))


if __name__ == "__main__":
    main()
