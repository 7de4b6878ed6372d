"""Gradient descent. Each worker simulates crates and learns from them, and every few steps they average weights."""

from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch.nn import functional

from msar_cli.regimes.network import COUNTS, asks
from msar_cli.regimes.request import ASPECTS

from .examples import Crate, crate
from .model import HALF, Network
from .muon import Muon

EPOCHS = 4  # simulating a crate costs more than using it; but the network soon learns by heart what comes back often
HELD_OUT, REPORTS = 20, 16  # crates that only measure the loss; and how often they do
ALONE = 8  # steps between two averagings
RATE, DECAY = 2.5e-3, 0.08
WARM_UP, COOL_DOWN = 0.01, 0.75  # shares of the steps
TOLD = 0.15  # the share of examples whose count is given, as by --count
LOSS_WEIGHTS = torch.tensor([1, 0.15, 0.1, 0.1, 0.06])


def _asked(own: Crate, rng: np.random.Generator) -> torch.Tensor:
    found = []
    for by, count in own.answers[:, :2].astype(int):
        told = count > 1 and rng.random() < (3 * TOLD if by else TOLD)
        found.append(asks(own.figures.shape[1], ASPECTS[by], count if told else None))
    return torch.from_numpy(np.array(found)).float()


def _attention_loss(attention: list, shares: torch.Tensor) -> torch.Tensor:
    """Told what episodes and regimes are, the inner layers learn them sooner than from the answer alone."""
    shares = (shares[:, ::2] + shares[:, 1::2]) / 2
    regime = shares.argmax(-1)
    episode = functional.pad((regime[:, 1:] != regime[:, :-1]).cumsum(1), (1, 0))
    truths = (episode[:, ::3, None] == episode[:, None]).float(), shares[:, ::3] @ shares.mT
    return sum(
        functional.binary_cross_entropy_with_logits(3 + logits[:, ::3], truth)
        for layer in attention
        for logits, truth in zip(layer, truths, strict=True)
    )


def losses(network: Network, own: Crate, rng: np.random.Generator) -> torch.Tensor:
    """Of the pairs, the count, the motion, the blur and the attention."""
    figures, whole, shares, weights, answers = (torch.from_numpy(part) for part in vars(own).values())
    partners, shares = slice(rng.integers(2), None, 2), shares / 255
    with torch.autocast("cpu", torch.bfloat16, enabled=HALF):
        logits, found, attention = network(figures, whole, _asked(own, rng), partners)
    pairs = functional.softplus(logits.clamp(min=-30)) - shares @ shares[:, partners].mT * logits
    pairs = (weights[:, None] @ pairs @ weights[:, partners, None]).sum() / pairs.numel()
    count = functional.cross_entropy(found[:, :COUNTS], answers[:, 1].long() - 1)
    motion = functional.cross_entropy(found[:, COUNTS:-1], answers[:, 2].long())
    blur = functional.binary_cross_entropy_with_logits(found[:, -1], answers[:, 3])
    return torch.stack([pairs, count, motion, blur, _attention_loss(attention, shares)])


def fit(size: int, worker: int, average: Callable[[Network], None]) -> Iterator[tuple[Network, np.ndarray]]:
    """Now and then, the network and its mean losses on crates that it does not learn from. It learns from `size`."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    crates = [crate(seed, worker) for seed in range(HELD_OUT + size)]
    order = np.concatenate([HELD_OUT + np.random.default_rng(epoch).permutation(size) for epoch in range(EPOCHS)])
    network, rng = Network(), np.random.default_rng(worker)
    matrices = [weight for weight in network.parameters() if weight.dim() == 2 and min(weight.shape) >= 64]
    others = [weight for weight in network.parameters() if all(weight is not matrix for matrix in matrices)]
    optimisers = (
        Muon(matrices, RATE, DECAY),
        torch.optim.AdamW(others, RATE, (0.9, 0.98), weight_decay=0.01, fused=True),
    )
    for step, index in enumerate(order, 1):
        progress = step / len(order)
        rate = RATE * min(progress / WARM_UP, 1, (1 - progress) / COOL_DOWN + 0.01)
        network.zero_grad()
        (losses(network, crates[index], rng) @ LOSS_WEIGHTS).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, error_if_nonfinite=True)
        for optimiser, own in zip(optimisers, (rate, rate / 2), strict=True):
            optimiser.param_groups[0]["lr"] = own
            optimiser.step()
        reports = step * REPORTS % len(order) < REPORTS
        if reports or step % ALONE == 0:
            average(network)
        if reports:
            with torch.no_grad():
                found = [losses(network.eval(), own, np.random.default_rng(0)).numpy() for own in crates[:HELD_OUT]]
            yield network.train(), np.mean(found, axis=0)
