"""One training, from its processes to its files."""

import copy
import time
from pathlib import Path

import numpy as np
import torch
import torch.multiprocessing
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from .fit import REPORTS, fit
from .model import Network
from .witness import witness_inputs

WORKERS = 2  # the weights depend on it, so it does not follow the machine


@torch.no_grad()
def _save(trained: Network, weights: Path, witness: Path) -> None:
    network, said = copy.deepcopy(trained).half().float().eval(), {}
    np.savez_compressed(weights, **{name: own.half().numpy() for name, own in network.state_dict().items()})
    for name, inputs in witness_inputs().items():
        logits, answers, _ = network(*(torch.tensor(part[None]).float() for part in inputs))
        said |= {f"{name} logits": logits[0].numpy(), f"{name} answers": answers[0].numpy()}
    np.savez_compressed(witness, **said)


def _work(worker: int, shared: torch.Tensor, barrier, size: int, files: tuple[Path, Path]) -> None:
    @torch.no_grad()
    def average(network: Network) -> None:
        shared[worker] = parameters_to_vector(network.parameters())
        barrier.wait()
        vector_to_parameters(shared.mean(0), network.parameters())
        barrier.wait()

    began = time.monotonic()
    for done, (network, losses) in enumerate(fit(size, worker, average), 1):
        if not worker:
            print(f"{done} of {REPORTS}: losses {losses.round(4)}, {time.monotonic() - began:.0f} s", flush=True)
            _save(network, *files)


def train(size: int, weights: Path, witness: Path) -> None:
    for file in weights, witness:  # a wrong folder must not show only after an hour
        file.parent.mkdir(parents=True, exist_ok=True)
    shared = torch.zeros(WORKERS, sum(own.numel() for own in Network().parameters())).share_memory_()
    barrier = torch.multiprocessing.get_context("spawn").Barrier(WORKERS)
    torch.multiprocessing.spawn(_work, (shared, barrier, size, (weights, witness)), WORKERS)
