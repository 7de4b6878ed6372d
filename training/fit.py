"""Gradient descent on crates of examples."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import torch
from torch.nn import functional

from msar_cli.regimes.network import COUNTS, asks
from msar_cli.regimes.request import ASPECTS

from .examples import CRATE, Crate
from .model import HALF, Network
from .muon import Muon

BATCH = 4096  # blocks, over all series and columns
ROUND = 32  # new crates
AGAIN = (0, 2, 6, 13)  # rounds after which a crate is used; simulating it costs more than using it
RATE, DECAY = 3e-3, 0.05
WARM_UP, COOL_DOWN = 0.01, 0.75  # shares of the steps
TOLD = 0.15  # the share of examples whose count is given, as by --count


def batches(crates: list[Crate], rng: np.random.Generator) -> Iterator[tuple[torch.Tensor, ...]]:
    """Each example once, in random order. A batch is of one shape."""
    shapes: dict[tuple[int, ...], list[tuple[Crate, int]]] = {}
    for crate in crates:
        shapes.setdefault(crate.figures.shape[1:3], []).extend((crate, index) for index in range(len(crate.figures)))
    groups = []
    for (columns, blocks), examples in shapes.items():
        parts = np.array_split(rng.permutation(len(examples)), max(round(len(examples) * columns * blocks / BATCH), 1))
        groups += [[examples[at] for at in part] for part in parts]
    for index in rng.permutation(len(groups)):
        figures, shares, weights, answers = (
            np.array([getattr(crate, field)[at] for crate, at in groups[index]]) for field in Crate.__annotations__
        )
        told = (rng.random(len(answers)) < np.where(answers[:, 0] > 0, 3 * TOLD, TOLD)) & (answers[:, 1] > 1)
        asked = [
            asks(figures.shape[1], ASPECTS[int(by)], int(count) if given else None)
            for (by, count, _, _), given in zip(answers, told, strict=True)
        ]
        yield tuple(torch.from_numpy(part).float() for part in (figures, np.array(asked), shares, weights, answers))


def losses(network: Network, figures, asked, shares, weights, answers, partners: slice) -> torch.Tensor:
    """Of the pairs, the count, the motion and the blur. Each block is paired with only some `partners`."""
    with torch.autocast("cpu", torch.bfloat16, enabled=HALF):
        logits, found = network(figures, asked)
    logits, others = logits[:, :, partners], (shares[:, partners], weights[:, partners])
    same = shares @ others[0].mT / 255**2
    pairs = (functional.softplus(logits.clamp(min=-30)) - same * logits) * weights[:, :, None] * others[1][:, None]
    count = functional.cross_entropy(found[:, :COUNTS], answers[:, 1].long() - 1)
    motion = functional.cross_entropy(found[:, COUNTS:-1], answers[:, 2].long())
    blur = functional.binary_cross_entropy_with_logits(found[:, -1], answers[:, 3])
    return torch.stack([pairs.mean(), count, motion, blur])


LOSS_WEIGHTS = torch.tensor([1, 0.1, 0.1, 0.1])


def fit(supply: Iterator[Crate], rounds: int) -> Iterator[tuple[Network, np.ndarray]]:
    """After each round, the network and its mean losses. It takes ROUND new crates a round."""
    torch.manual_seed(0)
    torch.set_num_threads(1)  # the other core simulates
    network, rng, seen = Network(), np.random.default_rng(0), []
    matrices = [weight for weight in network.parameters() if weight.dim() == 2 and min(weight.shape) >= 64]
    others = [weight for weight in network.parameters() if all(weight is not matrix for matrix in matrices)]
    optimisers = (
        Muon(matrices, RATE, DECAY),
        torch.optim.AdamW(others, RATE, (0.9, 0.98), weight_decay=0.01, fused=True),
    )
    for done in range(rounds):
        seen = [list(islice(supply, ROUND)), *seen[: AGAIN[-1]]]
        crates, found = [crate for ago in AGAIN for crate in seen[ago % len(seen)]], []
        for step, batch in enumerate(batches(crates, rng)):
            progress = (done + step * BATCH / (len(crates) * CRATE)) / rounds
            rate = RATE * min(progress / WARM_UP + 0.01, 1, (1 - progress) / COOL_DOWN + 0.01)
            parts = losses(network, *batch, slice(step % 3, None, 3))
            network.zero_grad()
            (parts @ LOSS_WEIGHTS).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, error_if_nonfinite=True)
            for optimiser, own in zip(optimisers, (rate, rate / 2), strict=True):
                optimiser.param_groups[0]["lr"] = own
                optimiser.step()
            found.append(parts.detach().numpy())
        yield network, np.mean(found, axis=0)
