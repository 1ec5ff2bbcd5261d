"""Real channels by other methods than the package's: partial fractions at many digits for
correlation, and dense fixed quadrature for calibration error."""

from functools import cache

import mpmath
import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincc, gammaln

import oracle

DIGITS = 700  # the partial fractions of 160 antennas cancel to 1e-570 in the lower tail


@cache
def _spectrum(n, rho):
    index = np.arange(n)
    eigenvalues = [mpmath.mpf(x) for x in np.linalg.eigvalsh(rho ** abs(index[:, None] - index))]
    gaps = [mpmath.fprod(a - b for b in eigenvalues if b is not a) for a in eigenvalues]
    return eigenvalues, gaps


@cache
def _partial_fractions(n, rho, signal, noise):
    eigenvalues, gaps = _spectrum(n, rho)
    scales = [signal * value + noise for value in eigenvalues]
    return scales, [(a / signal) ** (n - 1) / gap for a, gap in zip(scales, gaps, strict=True)]


def correlated(n, rho, energy, signal, noise):
    """The density and the lower and upper tails, as mpmath numbers."""
    with mpmath.workdps(DIGITS):
        if signal == 0:
            x = mpmath.mpf(energy) / noise
            return x ** (n - 1) * mpmath.exp(-x) / mpmath.gamma(n) / noise, *oracle.gamma_tails(
                n, x
            )
        scales, weights = _partial_fractions(n, rho, signal, noise)
        terms = [w * mpmath.exp(-energy / a) for a, w in zip(scales, weights, strict=True)]
        upper = mpmath.fsum(terms)
        return (
            mpmath.fsum(term / a for term, a in zip(terms, scales, strict=True)),
            1 - upper,
            upper,
        )


def correlated_cut(n, rho, low, high, noise):
    def log_ratio(t):
        return float(
            mpmath.log(mpmath.fdiv(*(correlated(n, rho, t, s, noise)[0] for s in (high, low))))
        )

    return brentq(log_ratio, n * (low + noise) / 2, n * (high + noise), xtol=1e-300, rtol=1e-13)


def errors_of(error_db, panels):
    """The factors and weights of a composite Gauss rule for an error that is uniform in dB."""
    if not error_db:
        return np.ones(1), np.ones(1)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    places = (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel() / panels
    return 10 ** (error_db * (2 * places - 1) / 10), np.tile(weights, panels) / (2 * panels)


def miscalibrated(n, energy, signal, noise, noise_db, gain_db, panels=20, known=0.0):
    """The density and the lower and upper tails on independent antennas."""
    (gains, by_gain), (noises, by_noise) = errors_of(gain_db, panels), errors_of(noise_db, panels)
    scale = signal * gains[:, None] + noise * noises + known
    x = energy / scale
    density = np.exp((n - 1) * np.log(x) - x - gammaln(n)) / scale
    return [by_gain @ values @ by_noise for values in (density, gammainc(n, x), gammaincc(n, x))]


def jd_sep(scenario, levels, delay=0):
    """The SEP of JD under correlation alone, or under calibration errors alone."""
    s, beta = scenario, 1 - levels.alpha
    interference = s.self_interference * (1 - beta / 2)

    def cut(n, low, high, noise):
        if s.correlation:
            return correlated_cut(n, s.correlation, low, high, noise)
        return oracle.cut(n, low + noise, high + noise)

    def tails(n, energy, signal, gain_db, known=0.0):
        if s.correlation:
            return correlated(n, s.correlation, energy, signal, s.noise + known)[1:]
        return miscalibrated(n, energy, signal, s.noise, s.noise_error_db, gain_db, known=known)[1:]

    nu = cut(s.nc, 0, s.gain_ac * beta, s.noise + interference)
    heard = [tails(s.nc, nu, s.gain_ac * beta * bit, 0, interference) for bit in (0, 1)]
    edges = [cut(s.nb, *levels.levels[r : r + 2], s.noise) for r in range(2 * s.M - 1)]
    total = 0
    for rank, (bit, symbol) in enumerate(levels.pairs):
        for relayed, chance in zip((levels.eps, levels.eta), heard[bit], strict=True):
            for direct in (0, 1) if delay else (bit, bit):
                signal = relayed[symbol - 1] + beta * direct
                for side, edge in enumerate((rank - 1, rank)):
                    if 0 <= edge < len(edges):
                        total += chance * tails(s.nb, edges[edge], signal, s.gain_error_db)[side]
    return float(total / (4 * s.M))


def pair_densities(design, energy):
    """Each pair's density, by pair and energy. A correlated array must have two antennas."""
    s, levels = design.scenario, design.constellation
    (gains, by_gain), (noises, by_noise) = (
        errors_of(error, 2) for error in (s.gain_error_db, s.noise_error_db)
    )

    @cache
    def density(signal):
        t, own = energy[:, None, None], signal * gains[:, None]
        if s.correlation and signal:
            a, b = (own * (1 + sign * s.correlation) + s.noise * noises for sign in (1, -1))
            values = np.exp(-t / a) * -np.expm1(t / a - t / b) / (a - b)
        else:
            scale = own + s.noise * noises
            values = np.exp((s.nb - 1) * np.log(t / scale) - t / scale - gammaln(s.nb)) / scale
        return values @ by_noise @ by_gain

    p01, p10 = design.errors.p01, design.errors.p10
    return np.array(
        [
            sum(
                chance / 2 * density(relayed[j] + (1 - levels.alpha) * direct)
                for relayed, chance in zip((levels.eps, levels.eta), heard, strict=True)
                for direct in ((0, 1) if design.delay else (bit, bit))
            )
            for bit, heard in enumerate([(1 - p01, p01), (p10, 1 - p10)])
            for j in range(s.M)
        ]
    )
