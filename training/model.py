"""`msar_cli.regimes.network`, for batches and with gradients. Tensors are (series, columns, blocks, ...)."""

import torch
from torch import nn
from torch.nn import functional

from msar_cli.regimes.features import CUES, GRAIN, TRAITS, WHOLE
from msar_cli.regimes.network import ASKS, COUNTS, HALVED, REACHES, SHIFTS

WIDTH, HIDDEN, KEYS = 64, 96, 16
BLUR = 0.2  # on the figures of the whole, by which the network would know an example again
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


def _flat(values):
    """(series, blocks, all columns side by side)."""
    return values.transpose(1, 2).flatten(2)


def _weighed(weights, values):
    """The same weights on blocks serve every column."""
    return (weights @ _flat(values)).unflatten(2, (values.shape[1], -1)).transpose(1, 2)


def _distances(points, heed, partners=slice(None)):
    flat = _flat(points if points.shape[1] == 1 else points * (heed + 1e-9).sqrt()[:, :, None, None].to(points.dtype))
    products = (flat @ flat[:, partners].mT).float()
    sizes = products.diagonal(dim1=1, dim2=2) if partners == slice(None) else flat.square().sum(-1)
    return (sizes[:, :, None] + sizes[:, None, partners]).sub(products, alpha=2)


def _nearness(hazards, heed):
    """The logits of the weights within an episode."""
    clock = _mean(heed, functional.softplus(hazards)).cumsum(1)
    with torch.no_grad():  # the clock only runs on, so the sign is known, which is cheaper than `abs`
        places = torch.arange(clock.shape[1])
        signs = (places - places[:, None]).sign().float()
    return (clock[:, :, None] - clock[:, None]) * signs


def _apart(signs, episode, heed, partners):
    signs = signs - signs.mean(2, keepdim=True).detach()  # only to spare digits
    means, squares = _weighed(episode, torch.cat([signs, signs * signs], -1)).chunk(2, -1)
    variances, own = (squares - means * means).relu(), episode.detach().diagonal(dim1=1, dim2=2)[:, None, :, None]
    variances = variances + variances.mean(2, keepdim=True) * own + 3e-3
    weights, means = _flat(heed[:, :, None, None] / KEYS / variances), _flat(means)
    rest = (weights * means * means).sum(-1, keepdim=True)
    one, other = [weights, -2 * weights * means, rest], [means * means, means, torch.ones_like(rest)]
    return (torch.cat(one + other, -1) @ torch.cat([part[:, partners] for part in other + one], -1).mT).relu()


class Near(nn.Module):
    def __init__(self, reach: int) -> None:
        super().__init__()
        self.reach = reach
        self.near, self.whole = nn.Linear(3 * WIDTH, HIDDEN), nn.Linear(WIDTH, HIDDEN)
        self.out = nn.Linear(HIDDEN, WIDTH)

    def forward(self, state):
        padded = functional.pad(state, (0, 0, self.reach, self.reach))
        around = torch.cat([padded[:, :, : -2 * self.reach], state, padded[:, :, 2 * self.reach :]], -1)
        return self.out((self.near(around) + self.whole(state.mean(2, keepdim=True))).relu())


class Attention(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.judge, self.heed = nn.Linear(2 * WIDTH, 32), nn.Linear(32, 1)
        self.keys, self.values = nn.Linear(WIDTH, KEYS), nn.Linear(WIDTH, WIDTH)
        self.gates, self.mix = nn.Linear(WIDTH, TRAITS), nn.Parameter(torch.full((2, TRAITS), 0.7))
        self.out, self.crowds = nn.Linear(WIDTH + TRAITS, WIDTH), nn.Linear(2, WIDTH)
        self.others = nn.Linear(WIDTH, WIDTH)

    def forward(self, state, traits, gates, heed):
        """The change, the heed, and the logits of the weights within episodes and within regimes."""
        _, columns, blocks, _ = state.shape
        if columns > 1:
            heed = self.heed(self.judge(_pooled(state)).relu())[..., 0].float().softmax(1)
        keys, values = self.keys(state).float(), self.values(state).chunk(2, -1)
        nearness = _nearness(keys[..., 0] - 2, heed)
        episode = nearness.softmax(-1)
        means = _weighed(episode, traits)
        with torch.no_grad():
            ratios = ((means.square().mean(2) + 0.01) / ((traits - means).square().mean(2) + 0.03)).float().log()
        gates = (self.gates(state.mean(2)) + self.mix[0] * ratios + 3 * self.mix[1] * gates - 1).sigmoid()
        means = means * gates[:, :, None].to(means.dtype)
        looks = functional.normalize(keys[..., 1:], dim=-1)
        likeness = -4 * _distances(looks, heed) - 2 * (_distances(means, heed).relu() + 1).log()
        regime = likeness.softmax(-1)
        crowds = torch.stack([own.detach().diagonal(dim1=1, dim2=2) for own in (episode, regime)], -1)
        change = self.out(torch.cat([_weighed(episode, values[0]), _weighed(regime, values[1]), means], -1))
        change = change + self.crowds(-(crowds * torch.tensor([1, blocks / 64])).log() - 2)[:, None]
        if columns > 1:
            change = change + self.others(_mean(heed, state)[:, None] - state)
        return change, heed, (nearness, likeness)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.gist, self.gates = nn.Linear(WHOLE + ASKS, HIDDEN), nn.Linear(HIDDEN, TRAITS)
        self.mix = nn.Parameter(torch.ones(3, TRAITS))
        self.figures, self.shift = nn.Linear(2 * TRAITS + CUES, WIDTH), nn.Linear(HIDDEN + ASKS, WIDTH)
        self.layers = nn.ModuleList(Near(reach) if reach else Attention() for reach in REACHES)
        self.fold, self.unfold = nn.Linear(2 * WIDTH, WIDTH), nn.Linear(WIDTH, 2 * WIDTH)
        self.points, self.signs = nn.Linear(WIDTH, 2 * KEYS), nn.Linear(WIDTH, KEYS)
        self.summary, self.answers = nn.Linear(2 * WIDTH + len(SHIFTS), HIDDEN), nn.Linear(HIDDEN, COUNTS + 4)

    def forward(self, figures, whole, asked, partners=slice(0, None, 2)):
        """The logits of each block with every other one; of the counts, motions and blur; and of the attention."""
        digits = torch.bfloat16 if torch.is_autocast_enabled("cpu") else torch.float
        (standard, others), whole = figures.split([TRAITS, TRAITS + CUES], -1), whole / GRAIN
        blurred = whole + BLUR * torch.randn_like(whole) if self.training else whole
        standard, gist = standard.to(digits).div_(GRAIN), self.gist(torch.cat([blurred, asked], -1)).relu()
        gates = (self.gates(gist) + (whole[..., : 3 * TRAITS].unflatten(2, (3, -1)) * self.mix).sum(2) - 1).sigmoid()
        traits, weights = (standard[:, :, ::2] + standard[:, :, 1::2]) / 2, self.figures.weight
        # The gates go on the weights, which are fewer than the figures.
        state = standard @ (weights[:, :TRAITS].T.to(digits) * gates[..., None].to(digits))
        state = state + functional.linear(others.to(digits), weights[:, TRAITS:] / GRAIN, self.figures.bias)
        state = first = state + self.shift(torch.cat([gist, asked], -1))[:, :, None]
        heed, attention = torch.ones(figures.shape[:2]), []
        for index, layer in enumerate(self.layers):
            if index == HALVED.start:
                fine, state = state, self.fold(state.unflatten(2, (-1, 2)).flatten(3))
            if index == HALVED.stop:
                state = fine + self.unfold(state).unflatten(3, (2, -1)).flatten(2, 3)
            if REACHES[index]:
                change = layer(_normal(state))
            else:
                change, heed, logits = layer(_normal(state), traits, gates, heed)
                attention.append(logits)
            state = state + change
        normal = _normal(state)
        points, signs = self.points(normal).float().chunk(2, -1)
        signs = signs + self.signs(first)
        with torch.autocast("cpu", enabled=False):  # the difference of large squares needs all its digits
            apart = _apart(signs, _nearness(points[..., 1] - 3, heed).softmax(-1), heed, partners)
            own = 3.5 - _mean(heed, functional.softplus(points[..., 0]))
            logits = own[:, :, None] + own[:, None, partners] - _distances(points[..., 2:], heed, partners)
            logits = logits.sub((apart + 1).log(), alpha=2)
        shares = [(logits.detach() + shift).clamp_(0, 1).sum(-1) for shift in SHIFTS]
        tallies = torch.stack([(1 / (2 * share + 1)).sum(-1) for share in shares], -1)
        summary = torch.cat([_mean(heed, _pooled(normal)), 3 * tallies.log() - 2], -1)
        return logits, self.answers(self.summary(summary).relu()).float(), attention
