"""The paper's forms of the distance D(a, b), with the paper's sign: a filter is minus `ar`."""

import math
from fractions import Fraction

import numpy as np
from scipy import linalg, signal


def monic(psi):
    return np.concatenate([[1.0], psi])


def by_spectrum(a, b, points=1 << 16):
    return np.mean(np.abs(np.fft.fft(monic(a) - monic(b), points) / np.fft.fft(monic(a), points)) ** 2)


def by_roots(a, b):
    a_roots, b_roots = np.roots(monic(a)), np.roots(monic(b))
    terms = [
        np.prod(root - b_roots)
        / (root * np.prod(root - np.delete(a_roots, k)))
        * (np.prod(1 - root * b_roots.conj()) / np.prod(1 - root * a_roots.conj()) - 1)
        for k, root in enumerate(a_roots)
    ]
    return np.real(sum(terms))


def by_yule_walker(a, b):
    order = len(a)
    padded = dict(enumerate(a, 1))
    lags = range(1, order + 1)
    phi = [[padded.get(i + j, 0) + padded.get(i - j, 0) + (i == j) for j in lags] for i in lags]
    rho = -np.linalg.solve(phi, a)
    return (a - b) @ linalg.toeplitz(monic(rho)[:order]) @ (a - b) / (1 + rho @ a)


def _exact(values):
    return np.array([Fraction(value) for value in values], dtype=object)


def _determinant(rows):
    rows, result = [list(row) for row in rows], Fraction(1)
    for i in range(len(rows)):
        pivot = next(k for k in range(i, len(rows)) if rows[k][i])
        if pivot != i:
            rows[i], rows[pivot], result = rows[pivot], rows[i], -result
        result *= rows[i][i]
        for k in range(i + 1, len(rows)):
            rows[k] = [x - y * rows[k][i] / rows[i][i] for x, y in zip(rows[k], rows[i], strict=True)]
    return result


def _resultant(p, q):
    m, n = len(p) - 1, len(q) - 1
    shifted = [[0] * k + list(p) + [0] * (n - 1 - k) for k in range(n)]
    return _determinant(shifted + [[0] * k + list(q) + [0] * (m - 1 - k) for k in range(m)])


def _over_roots(p, q):
    """Po: the sum of q over the roots of p, by Newton's identities."""
    degree, powers = len(p) - 1, [len(p) - 1]
    for k in range(1, len(q)):
        powers.append(
            -sum(p[i] * powers[k - i] for i in range(1, min(k, degree + 1))) - (k * p[k] if k <= degree else 0)
        )
    return sum(coefficient * power for coefficient, power in zip(q[::-1], powers, strict=True))


def _power(q, exponent):
    return _exact([1]) if exponent == 0 else np.convolve(q, _power(q, exponent - 1))


def _symmetric(sums, t):
    """S([s_1, ..., s_h], t) for a polynomial t: the paper's determinant, expanded along its last row."""
    minors = [_exact([1])]
    for h in range(1, len(sums) + 1):
        total = _exact([0])
        for i in range(1, h + 1):
            entry = np.polysub(_exact([sums[i - 1]]), _power(t, i))
            total = np.polyadd(total, np.convolve(entry, minors[h - i]) * ((-1) ** (i - 1) * math.perm(h - 1, i - 1)))
        minors.append(total)
    return minors[-1] / math.factorial(len(sums))


def by_resultants(a, b):
    """In exact fractions: the powers cancel far too much for floats."""
    p_a, p_b, order = _exact(monic(a)), _exact(monic(b)), len(a)
    slope = p_a * np.arange(order + 1, 0, -1).astype(object)

    def fraction(above, below):
        sums = [_over_roots(p_a, _power(below, i)) for i in range(1, order)]
        value = _over_roots(p_a, above) * _symmetric(sums, _exact([0]))[-1]
        if order > 1:
            value -= _over_roots(p_a, np.convolve(np.convolve(above, below), _symmetric(sums[:-1], below)))
        return value / _resultant(p_a, below)

    return float(fraction(np.convolve(p_b, p_b[::-1]), np.convolve(slope, p_a[::-1])) - fraction(p_b, slope))


def mean_term(a, a_constant, b, b_constant):
    return (b_constant - a_constant * (1 + b.sum()) / (1 + a.sum())) ** 2


def by_simulation(a, a_constant, b, b_constant, rng):
    noise = rng.normal(size=2_000_000)
    values = signal.lfilter([1], monic(a), noise - a_constant)
    return np.mean((signal.lfilter(monic(b), [1], values) + b_constant - noise)[1000:] ** 2)
