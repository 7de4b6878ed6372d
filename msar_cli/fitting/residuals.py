"""What a fit leaves unexplained: Ljung-Box tests on its residuals, and whether more lags would take it up."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .design import Design
from .em import Fitter
from .fit import Fit

NEAR_LAGS = 12  # a year of months, beyond the order
FAR_LAGS = 250  # a heartbeat, a stride, or a year of trading days
SIGNIFICANT = 3.09  # as a normal deviate; one false alarm in a thousand, since users run thousands
GROSS = 4.0  # likewise, for the three tests of misfit together
LEAST_CORRELATION = 0.03  # a long series makes even less significant, but it no longer matters
CLIP = 4.0  # standard deviations; a spike should neither cause nor hide autocorrelation
OUTLIERS_SHARE = 0.4  # of the squared residuals; rows beyond the clip that hold so much steer the estimates
FEW_OUTLIERS = 0.01  # of the rows; any more are the noise's nature
ADVISED_ORDER, ROWS_A_LAG = 32, 10  # beyond either, more lags cost more than they are likely to give
BLOCK = 16_384  # rows transformed at a time, to bound the memory


@dataclass(frozen=True, eq=False)
class Residuals:
    """Each state's standardised residuals, weighted by its smoothed probability."""

    rows: int
    order: int
    correlations: Floats  # (lags,), from lag 1, of the clipped residuals
    size_correlations: Floats  # (lags,), of their absolute values
    outliers: Ints  # the design's columns that hold most of the error under normal noise, if a few do
    column: int = 0  # of a joint series

    @property
    def _near(self) -> int:
        return self.order + NEAR_LAGS

    @property
    def departure(self) -> float:
        """From white noise, as a normal deviate."""
        return _ljung_box(self.correlations[: self._near], self.rows, self.order)

    @property
    def autocorrelated(self) -> bool:
        return self.departure > SIGNIFICANT

    @property
    def worst_lag(self) -> int:
        return int(np.abs(self.correlations[: self._near]).argmax()) + 1

    @property
    def clustered(self) -> bool:
        """Whether large residuals follow large ones, within the states."""
        return _ljung_box(self.size_correlations[: self._near], self.rows, 0) > GROSS

    @property
    def gross_lag(self) -> int | None:
        """The worst lag, if the autocorrelation is far beyond chance."""
        near, far = (_ljung_box(self.correlations[:lags], self.rows, self.order) for lags in (self._near, FAR_LAGS))
        if far > GROSS:
            return int(np.abs(self.correlations).argmax()) + 1
        return self.worst_lag if near > GROSS else None

    @property
    def misfit(self) -> str | None:
        """What is far beyond chance, in words that follow "the residuals"."""
        if lag := self.gross_lag:
            return f"are autocorrelated ({self.correlations[lag - 1]:+.2f} at lag {lag})"
        return "still come in calm and wild stretches" if self.clustered else None

    def whitening_order(self) -> int | None:
        """The least order at which, by the partial autocorrelations, the test would pass; None if there is none."""
        most = min(ADVISED_ORDER - self.order, len(self.correlations) - NEAR_LAGS, self.rows // ROWS_A_LAG)
        by_size = self.size_correlations[: self._near].max() > abs(self.correlations[self.worst_lag - 1])
        if most < 1 or self.worst_lag <= self.order or (self.clustered and by_size):  # the lags are then not at fault
            return None
        correlations = np.concatenate([[1.0], self.correlations[: most + NEAR_LAGS]])
        lags = np.arange(len(correlations))
        try:  # the squared diagonal is the prediction error at each order, as in the Levinson recursion
            errors = np.linalg.cholesky(correlations[np.abs(lags[:, None] - lags)]).diagonal() ** 2
        except np.linalg.LinAlgError:
            return None
        partial = np.sqrt(np.maximum(1 - errors[1:] / errors[:-1], 0.0))
        for added in range(self.worst_lag - self.order, most + 1):
            if _ljung_box(partial[added : added + NEAR_LAGS], self.rows, 0) < SIGNIFICANT / 2:
                return self.order + added
        return None


def _ljung_box(correlations: Floats, rows: int, fitted: int) -> float:
    """As a normal deviate, by Wilson and Hilferty's cube root; 0 where no correlation is large enough to matter."""
    freedom = len(correlations) - fitted
    if freedom < 1 or np.abs(correlations).max() <= LEAST_CORRELATION:
        return 0.0
    statistic = rows * (rows + 2) * (correlations**2 / (rows - 1 - np.arange(len(correlations)))).sum()
    spread = 2 / (9 * freedom)
    return float(((statistic / freedom) ** (1 / 3) - 1 + spread) / math.sqrt(spread))


def _autocorrelations(centred: Floats, lags: int) -> Floats:
    """(series, lags), from lag 1."""
    needed = min(centred.shape[1], BLOCK) + lags
    unit = 1 << max(needed.bit_length() - 3, 0)
    size = -(-needed // unit) * unit  # at most 8 times a power of 2, which transforms quickly
    blocks = (np.fft.rfft(centred[:, start : start + BLOCK], size) for start in range(0, centred.shape[1], BLOCK))
    sums = np.fft.irfft(np.asarray(sum(block.real**2 + block.imag**2 for block in blocks)))
    return sums[:, 1 : lags + 1] / np.maximum(sums[:, :1], np.finfo(float).tiny)


def residuals_of(fitter: Fitter, fit: Fit) -> Residuals:
    """Of a joint series, those of the column that fits worst."""
    weights = fitter.smoothed(fit)
    each = [_of_column(fitter.design, fit, weights, *pair) for pair in enumerate(fitter.scaled_errors(fit))]
    return max(each, key=lambda one: (one.misfit is not None, one.departure)) if len(each) > 1 else each[0]


def _of_column(design: Design, fit: Fit, weights: Floats, column: int, errors: Floats) -> Residuals:
    counting, rows = design.matrix[0, : design.rows], design.n_obs
    if design.columns:
        counting = counting * ~np.isnan(errors[0])
        errors, rows = np.nan_to_num(errors), max(int(counting.sum()), 1)
    squares = np.einsum("st,st,st->t", errors, errors, weights)
    far = np.flatnonzero(squares > CLIP**2)
    steering = fit.degrees_of_freedom == math.inf and squares[far].sum() > OUTLIERS_SHARE * squares.sum()
    outliers = far if steering and len(far) <= FEW_OUTLIERS * rows + 1 else far[:0]

    both = np.empty((2, design.rows))
    np.einsum("st,st->t", np.clip(errors, -CLIP, CLIP, out=errors), weights, out=both[0])
    np.einsum("st,st->t", np.abs(errors, out=errors), weights, out=both[1])
    for row in both:
        row -= counting * (row.sum() / rows)
    both[:, fit.floored_columns[:, column] @ weights > 0.5] = 0.0  # an exact state's residuals are rounding, not noise
    correlations, sizes = _autocorrelations(both, min(FAR_LAGS, rows // 4))
    return Residuals(rows, design.order, correlations, sizes, outliers, column)
