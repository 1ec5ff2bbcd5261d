"""Warnings of the damage that a burst has met on its way."""

import math
from collections.abc import Iterator

import numpy as np

from ncfffd._checks import Floats
from ncfffd.radio.burst import Burst
from ncfffd.radio.calibration import BurstLaw, Calibration
from ncfffd.radio.energies import clock_warnings
from ncfffd.radio.pulses import Pulse
from ncfffd.radio.streams import Spool
from ncfffd.radio.synchroniser import Stretch

_NOISE_TOLERANCE_DB = 1.0  # this much more noise raises the SEP of a stacked design by a third
_LONG_SILENCE = 256  # symbols; over this many, a clock that is 2,000 ppm off slips by half of one
_SAFE_SILENCE = 1024  # symbols that a clock bridges, if twice as many have shown its rate
# No oscillator's timing bends by this part of a symbol from one such stretch to the next.
_LEAST_JUMP, _STRETCH = 0.2, 1024
# Even on one antenna, noise falls this far under its mean for so many symbols once in 1e9 places.
_DROPOUT, _DROPOUT_SYMBOLS = 1 / 30, 8
# So many symbols in a row are faulted for a mean energy that random data has with this chance.
_RUN, _RUN_CHANCE = 64, 1e-12
_NOISELESS = 1e-4  # of the gain; less may be interference between pulses, which silence lacks


def noise_excess_db(mixture: BurstLaw) -> float:
    """By how much the fitted noise exceeds the design's."""
    return 10 * math.log10(mixture.noise / mixture.gain / mixture.design.scenario.noise)


def of_stretch(stretch: Stretch, pulse: Pulse) -> Iterator[str]:
    """What was seen while the symbols were timed."""
    yield from clock_warnings("the burst", pulse, stretch.locked > 0)
    if stretch.blanked:
        yield (
            f"{stretch.blanked:,} sample(s) were NaN, infinite or absurdly large, and count as 0; "
            "the symbols there are probably decided wrongly"
        )


class Damage:
    """Counts of the data symbols that do not fit a burst's levels, from one pass over them.

    Attributes
    ----------
    silent : int
        Those in long stretches that hold under 1% of the usual signal.
    """

    def __init__(self, symbols: Spool, rows: range, mixture: BurstLaw) -> None:
        self._count = len(rows)
        self.silent = self._dead = self._hit = self._weak = self._strong = 0
        silence = mixture.noise * mixture.factors[1] + mixture.gain / 100
        dropout = _DROPOUT * mixture.noise if mixture.noise > _NOISELESS * mixture.gain else 0
        impulse, (weak, strong) = mixture.least_impulse(), mixture.usual_means(_RUN, _RUN_CHANCE)
        for _, energies in symbols.blocks(rows):
            short = _group_means(energies, _DROPOUT_SYMBOLS)
            runs = _group_means(short, _RUN // _DROPOUT_SYMBOLS)
            long = _group_means(runs, _LONG_SILENCE // _RUN)
            self._weak += _RUN * int(np.count_nonzero(runs < weak))
            self._strong += _RUN * int(np.count_nonzero(runs > strong))
            self._dead += _DROPOUT_SYMBOLS * int(np.count_nonzero(short < dropout))
            self.silent += _LONG_SILENCE * int(np.count_nonzero(long < silence))
            self._hit += int(np.count_nonzero(energies > impulse))

    def warnings(self, centres: Floats, pulse: Pulse) -> Iterator[str]:
        """What the counts show, and the samples at the centres of evenly spaced symbols."""
        if long_silence := self.silent >= min(_SAFE_SILENCE, self._count / 3):
            yield (
                f"the burst is silent for at least {self.silent:,} symbols, where the clock runs "
                "free; a symbol may have been lost or added there"
            )
        elif not self.silent and (sample := self._jump(centres, pulse)) is not None:
            yield (
                f"the symbol clock jumps near sample {sample:,.0f}, as when a receiver drops "
                "samples; symbols may have been lost or added there"
            )
        if self._dead:
            yield (
                f"at least {self._dead:,} symbols lack even the noise, as when a receiver fills "
                "lost samples with zeros; they are probably decided wrongly"
            )
        if self._hit:
            yield (
                f"{self._hit:,} of the symbols have far more energy than any level, as from "
                "impulsive interference; they are left out of the estimates, and probably decided "
                "wrongly"
            )
        for count, explained, cause in (
            (self._weak, long_silence or self._dead, "weaker than random data, as in an outage"),
            (self._strong, self._hit, "stronger than random data, as under interference"),
        ):
            if count and not explained:
                yield (
                    f"runs of at least {count:,} symbols in all are far {cause} or a change of "
                    "gain; unless the data has such runs, they are decided wrongly"
                )

    def _jump(self, centres: Floats, pulse: Pulse) -> float | None:
        """The sample at which the clock bends more than an oscillator would, if there is one."""
        lag = min(math.ceil(_STRETCH * len(centres) / self._count), len(centres) // 4)
        if not lag:
            return None
        bends = abs(centres[2 * lag :] - 2 * centres[lag:-lag] + centres[: -2 * lag])
        jumps = bends.max() > _LEAST_JUMP * pulse.sps
        return float(centres[lag + bends.argmax()]) if jumps else None


def _group_means(values: Floats, length: int) -> Floats:
    """The mean of each whole group of neighbours."""
    groups = values[: len(values) // length * length].reshape(-1, length)
    means: Floats = np.einsum("ij->i", groups) / length  # quicker than `mean` on short rows
    return means


def of_levels(fit: Calibration, burst: Burst) -> Iterator[str]:
    """Noise that is not the design's, and a gain that nothing vouches for."""
    link, excess = fit.mixture.design.scenario, noise_excess_db(fit.mixture)
    doubt = 10 / math.log(10) * math.hypot(fit.gain_error, fit.noise_error)
    if abs(excess) > max(_NOISE_TOLERANCE_DB + link.noise_error_db, 4 * doubt):
        yield (
            f"the noise is {abs(excess):.1f} dB {'above' if excess > 0 else 'below'} the "
            f"design's: the SNR is {burst.snr_db:.1f} dB, not {link.snr_db:g}. The "
            "thresholds and the exact error rates are for the design's SNR, which --snr sets"
        )
    if fit.mixture.uneven and not (burst.preamble or burst.postamble):
        yield (
            "the data does not use the levels equally and there is no preamble, so the gain "
            "may be that of another level; state it if you know it"
        )
