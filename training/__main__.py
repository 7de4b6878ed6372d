"""`make train`: the network's weights, from seeds alone."""

import argparse
import multiprocessing
import time
from pathlib import Path

import numpy as np

from msar_cli.regimes.features import FIGURES
from msar_cli.regimes.network import WEIGHTS, asks

from .examples import crate

ROUNDS = 90
AVERAGED = (
    0.4  # the last share of the rounds, whose weights are averaged; that counts regimes better than the last alone
)
WITNESS = Path(__file__).parent.parent / "tests" / "fixtures" / "network.npz"


def witness_inputs() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Figures and asks, of one column and of several."""
    rng = np.random.default_rng(0)
    episodes = rng.integers(-20, 20, (4, 3, FIGURES)).repeat([10, 16, 6], axis=1)
    figures = (episodes + rng.integers(-8, 8, episodes.shape)).astype(np.int8)
    return {"one": (figures[:1], asks(1, "all", None)), "several": (figures, asks(4, "level", 2))}


def save(rounds: list[dict[str, np.ndarray]], weights: Path, witness: Path) -> None:
    """The mean weights of some rounds, and what torch says with them, for the test of the shipped forward pass."""
    import torch

    from .model import Network

    mean = {name: np.mean([own[name] for own in rounds], axis=0, dtype=float).astype(np.float16) for name in rounds[0]}
    np.savez_compressed(weights, **mean)
    network = Network()
    network.load_state_dict({name: torch.from_numpy(own).float() for name, own in mean.items()})
    said = {}
    with torch.no_grad():
        for name, inputs in witness_inputs().items():
            logits, answers = network(*(torch.from_numpy(part[None]).float() for part in inputs))
            said |= {f"{name} logits": logits[0].numpy(), f"{name} answers": answers[0].numpy()}
    np.savez_compressed(witness, **said)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=ROUNDS, help="of about 2,000 new series each")
    parser.add_argument("--into", type=Path, metavar="FOLDER", help="write here, and leave the shipped weights alone")
    arguments = parser.parse_args()
    targets = [arguments.into / file.name if arguments.into else file for file in (WEIGHTS, WITNESS)]
    from .fit import ROUND, fit  # only here, so that the simulating process does not load torch

    began, rounds = time.monotonic(), []
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        supply = pool.imap(crate, range(arguments.rounds * ROUND))
        for done, (network, losses) in enumerate(fit(supply, arguments.rounds), 1):
            print(f"round {done}: losses {losses.round(4)}, {time.monotonic() - began:.0f} s", flush=True)
            rounds.append({name: own.numpy().astype(np.float16) for name, own in network.state_dict().items()})
    save(rounds[-max(round(AVERAGED * len(rounds)), 1) :], *targets)


if __name__ == "__main__":
    main()
