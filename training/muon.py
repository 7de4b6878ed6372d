"""Momentum whose steps are made nearly orthogonal (Muon, by Keller Jordan and others).

Torch has it too, but takes each matrix alone, which for matrices this small costs a quarter of the training.
"""

import torch

from .model import HALF

MOMENTUM = 0.95
ROUNDS, QUINTIC = 5, (3.4445, -4.775, 2.0315)  # the published iteration that draws singular values towards 1


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices, rate: float, decay: float) -> None:
        super().__init__(matrices, {"lr": rate, "decay": decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        shapes: dict[tuple[int, ...], list] = {}
        for matrix in group["params"]:
            if matrix.grad is not None:
                speed = self.state[matrix].setdefault("speed", torch.zeros_like(matrix))
                ahead = matrix.grad.lerp(speed.lerp_(matrix.grad, 1 - MOMENTUM), MOMENTUM)
                wide = (matrix, ahead) if matrix.shape[0] <= matrix.shape[1] else (matrix.T, ahead.T)
                shapes.setdefault(wide[0].shape, []).append(wide)
        for shape, members in shapes.items():
            moves = torch.stack([ahead for _, ahead in members])
            moves = (moves / (moves.norm(dim=(1, 2), keepdim=True) + 1e-9)).to(torch.bfloat16 if HALF else torch.float)
            for _ in range(ROUNDS):
                square = moves @ moves.mT
                moves = moves.baddbmm(
                    square.baddbmm(square, square, beta=QUINTIC[1], alpha=QUINTIC[2]), moves, beta=QUINTIC[0]
                )
            for (matrix, _), move in zip(members, moves, strict=True):
                matrix.mul_(1 - group["lr"] * group["decay"]).sub_(move, alpha=0.2 * group["lr"] * shape[1] ** 0.5)
