"""`msar_cli.regimes.network`, for batches and with gradients. Tensors are (series, columns, blocks, ...)."""

import math

import torch
from torch import nn
from torch.nn import functional

from msar_cli.regimes.features import FIGURES
from msar_cli.regimes.network import ASKS, COUNTS, GRAIN, HALVED, PACES, REACHES

WIDTH, HIDDEN, KEYS = 64, 96, 16
HALF = torch.cpu._is_avx512_bf16_supported()  # products in 16 bits are then over twice as fast


def _normal(state):
    return functional.layer_norm(state, (WIDTH,), eps=1e-3)


def _pooled(state):
    return torch.cat([state.mean(2), state.amax(2) / 2], -1)


def _mean(heed, values):
    """Over the columns."""
    if values.shape[1] == 1:
        return values[:, 0]
    return (heed.to(values.dtype).reshape(heed.shape + (1,) * (values.dim() - 2)) * values).sum(1)


def _side_by_side(points, heed):
    """Squared distances between these are the weighted means of those in each column."""
    return (points * (heed + 1e-9).sqrt()[:, :, None, None]).transpose(1, 2).flatten(2)


class Near(nn.Module):
    def __init__(self, reach: int) -> None:
        super().__init__()
        self.reach = reach
        self.near, self.whole = nn.Linear(3 * WIDTH, HIDDEN), nn.Linear(WIDTH, HIDDEN)
        self.out = nn.Linear(HIDDEN, WIDTH)

    def forward(self, state, heed):
        padded = functional.pad(state, (0, 0, self.reach, self.reach))
        around = torch.cat([padded[:, :, : -2 * self.reach], state, padded[:, :, 2 * self.reach :]], -1)
        return self.out((self.near(around) + self.whole(state.mean(2, keepdim=True))).relu()), heed


class Attention(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.judge, self.heed = nn.Linear(2 * WIDTH, 32), nn.Linear(32, 1)
        self.keys, self.values = nn.Linear(WIDTH, KEYS), nn.Linear(WIDTH, WIDTH)
        self.out, self.crowds, self.others = nn.Linear(WIDTH, WIDTH), nn.Linear(2, WIDTH), nn.Linear(WIDTH, WIDTH)

    def forward(self, state, heed):
        _, columns, blocks, _ = state.shape
        if columns > 1:
            heed = self.heed(self.judge(_pooled(state)).relu())[..., 0].float().softmax(1)
        keys, values = self.keys(state).float(), self.values(state).chunk(2, -1)
        angles = _mean(heed, functional.softplus(keys[..., 0] - 2)).cumsum(1)[..., None] * torch.tensor(PACES).float()
        looks = _side_by_side(4 * functional.normalize(keys[..., 1:], dim=-1), heed)
        found, crowds = [], []
        for points, own in zip((1.4 * torch.cat([angles.cos(), angles.sin()], -1), looks), values, strict=True):
            weights = (points @ points.transpose(1, 2)).softmax(-1)
            found.append((weights @ own.transpose(1, 2).flatten(2)).unflatten(2, (columns, -1)).transpose(1, 2))
            crowds.append(-weights.detach().diagonal(dim1=1, dim2=2).float().log())
        crowds[1] = crowds[1] - math.log(blocks / 64)
        change = self.out(torch.cat(found, -1)) + self.crowds(torch.stack(crowds, -1) - 2)[:, None]
        if columns > 1:
            change = change + self.others(_mean(heed, state)[:, None] - state)
        return change, heed


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.figures, self.asks = nn.Linear(FIGURES, WIDTH), nn.Linear(ASKS, WIDTH)
        self.layers = nn.ModuleList(Near(reach) if reach else Attention() for reach in REACHES)
        self.fold, self.unfold = nn.Linear(2 * WIDTH, WIDTH), nn.Linear(WIDTH, 2 * WIDTH)
        self.points = nn.Linear(WIDTH, KEYS)
        self.summary, self.answers = nn.Linear(2 * WIDTH + 3, HIDDEN), nn.Linear(HIDDEN, COUNTS + 4)

    def forward(self, figures, asked):
        """The logits of each pair of blocks; and those of the counts, the motions and the blur."""
        state = self.figures(figures / GRAIN) + self.asks(asked)[:, :, None]
        heed = torch.ones(figures.shape[:2])
        for index, layer in enumerate(self.layers):
            if index == HALVED.start:
                fine, state = state, self.fold(state.unflatten(2, (-1, 2)).flatten(3))
            if index == HALVED.stop:
                state = fine + self.unfold(state).unflatten(3, (2, -1)).flatten(2, 3)
            change, heed = layer(_normal(state), heed)
            state = state + change
        normal = _normal(state)
        points = self.points(normal).float()
        with torch.autocast("cpu", enabled=False):  # the difference of large squares needs all its digits
            flat = _side_by_side(points[..., 1:], heed)
            own = (3 - _mean(heed, functional.softplus(points[..., 0])) - flat.square().sum(-1))[..., None]
            logits = torch.cat([2 * flat, own, own * 0 + 1], -1) @ torch.cat([flat, own * 0 + 1, own], -1).mT
        shares = [(logits.detach() + shift).clamp_(0, 1).sum(-1) for shift in (-1, 0.5, 2)]
        tallies = torch.stack([(1 / (share + 0.3)).sum(-1) for share in shares], -1)
        summary = torch.cat([_mean(heed, _pooled(normal)), 3 * tallies.log() - 2], -1)
        return logits, self.answers(self.summary(summary).relu()).float()
