"""Faults of a receiver that show in its samples: clipping and a DC offset."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Clipping: at least this share of the I and Q values lies on the two extreme values.
_CLIPPED_SHARE = 1e-4
# At the limits of an integer type, a few such values are proof enough.
_FEWEST_AT_FULL_SCALE = 3
# Elsewhere (floats, or a 12-bit converter in 16-bit words) the extremes must be symmetric, and
# hit more often than the tails of a finely quantised signal ever are.
_FEWEST_AT_EXTREMES = 16
_FEWEST_LEVELS = 64
# A DC offset: the mean holds this share of a channel's power (-17 dB) ...
_DC_SHARE = 0.02
# ... and this many times its own variance, which zero-mean samples exceed with probability e^-20.
_DC_SIGNIFICANCE = 20
_PROBE_ROWS = 4096


class Monitor:
    """Running statistics of one pass over complex samples."""

    def __init__(self, full_scale: float | None) -> None:
        self._full_scale = full_scale
        self._rows, self._width = 0, 0
        self._extremes, self._hits = [-math.inf, math.inf], [0, 0]
        self._levels = 0
        self._sums: Any = 0.0
        self._squares: Any = 0.0
        self._correlation = 0.0

    def add(self, samples: NDArray[Any], high: float, low: float) -> None:
        """Take in a block of shape (rows, channels), whose I and Q span `low` to `high`."""
        parts = samples.view(samples.real.dtype)
        if not self._rows:
            self._correlation = _neighbour_correlation(samples[:_PROBE_ROWS])
        self._rows, self._width = self._rows + len(parts), parts.shape[1]
        for side, (value, sign) in enumerate(((high, 1), (low, -1))):
            if sign * value > sign * self._extremes[side]:
                self._extremes[side], self._hits[side] = value, 0
            if value == self._extremes[side]:
                self._hits[side] += int(np.count_nonzero(parts == value))
        if self._levels < _FEWEST_LEVELS:
            probe = parts.ravel()[:: parts.size // _PROBE_ROWS | 1]
            self._levels = max(self._levels, len(np.unique(probe)))
        # Folding 64 rows into one gives NumPy long inner loops, however few the channels are.
        whole = len(parts) // 64 * 64
        for piece in (parts[:whole].reshape(-1, 64 * self._width), parts[whole:]):
            with np.errstate(all="ignore"):
                sums, squares = piece.sum(axis=0), np.einsum("ij,ij->j", piece, piece)
            self._sums += sums.reshape(-1, self._width).sum(axis=0, dtype=float)
            self._squares += squares.reshape(-1, self._width).sum(axis=0, dtype=float)

    def warnings(self) -> list[str]:
        """What the samples so far suggest."""
        return [text for text in (self._clipping(), self._offset()) if text] if self._rows else []

    def _clipping(self) -> str | None:
        high, low = self._extremes
        limit = 0.99 * (self._full_scale or math.inf)
        hits = self._hits[0] * (high >= limit) + self._hits[1] * (-low >= limit)
        if hits < _FEWEST_AT_FULL_SCALE:
            symmetric = abs(high + low) <= 0.02 * high and self._levels >= _FEWEST_LEVELS
            if not symmetric or (hits := sum(self._hits)) < _FEWEST_AT_EXTREMES:
                return None
        share = hits / (self._rows * self._width)
        if share < _CLIPPED_SHARE:
            return None
        return (
            f"clipping: {100 * share:.3g}% of the I and Q values are at the limit of their range, "
            "so large energies are understated; lower the receiver's gain"
        )

    def _offset(self) -> str | None:
        with np.errstate(all="ignore"):
            mean_power = (self._sums**2).reshape(-1, 2).sum(axis=1) / self._rows
            shares = np.nan_to_num(mean_power / self._squares.reshape(-1, 2).sum(axis=1), posinf=0)
        # Oversampling correlates the samples. A first-order process has this many independent ones.
        independent = self._rows * (1 - self._correlation) / (1 + self._correlation)
        share = float(shares.max())
        if share < _DC_SHARE or share * independent < _DC_SIGNIFICANCE:
            return None
        channel = f" on channel {int(shares.argmax()) + 1}" if len(shares) > 1 else ""
        return (
            f"a DC offset holds {share:.0%} of the power{channel}, and counts as signal energy; "
            "unless it is the carrier itself, subtract the mean or tune off centre"
        )


def _neighbour_correlation(samples: NDArray[Any]) -> float:
    """The magnitude of the correlation coefficient between successive samples."""
    centred = samples.astype(complex) - samples.mean(axis=0, dtype=complex)
    power = np.vdot(centred, centred).real
    return float(abs(np.vdot(centred[1:], centred[:-1])) / power) if power else 0.0
