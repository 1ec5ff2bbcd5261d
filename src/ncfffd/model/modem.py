"""The modem: from data to amplitudes by Eq. (2), and from samples to energies and decisions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._fast import modem as kernels
from ncfffd.exceptions import InputError
from ncfffd.model.channels import Channel, CheckedChannel, Complexes
from ncfffd.model.constellation import Constellation
from ncfffd.model.scenario import Scenario

Integers = NDArray[np.integer[Any]]


def _unmasked(name: str, values: object) -> None:
    if _checks.has_masked(values):
        raise InputError(f"{name} has masked entries; drop or fill them first")


def whole_numbers(name: str, values: ArrayLike, low: int, high: int) -> NDArray[np.intp]:
    """Bits, from 0 to 1, or Charlie's symbols, from 1 to M, as an array."""
    _unmasked(name, values)
    array = _checks.real_array(name, values)
    wrong = ~((array >= low) & (array <= high) & (array == np.floor(array)))
    if wrong.any():
        rule = "0 or 1" if high == 1 else f"whole numbers from {low} to M = {high}"
        first = float(array[wrong][0])
        raise _checks.refuse(name, rule, int(first) if first.is_integer() else first)
    return array.astype(np.intp)


def modulate(
    constellation: Constellation, bits: ArrayLike, symbols: ArrayLike, heard: ArrayLike | None
) -> tuple[Floats, Floats]:
    """Alice's and Charlie's amplitudes on f_CB, by Eq. (2) and Eq. (4)."""
    sent = whole_numbers("bits", bits, 0, 1)
    own = whole_numbers("symbols", symbols, 1, constellation.M)
    relayed = sent if heard is None else whole_numbers("heard", heard, 0, 1)
    try:
        sent, own, relayed = np.broadcast_arrays(sent, own, relayed)
    except ValueError:
        shapes = f"bits {sent.shape}, symbols {own.shape}"
        shapes += "" if heard is None else f", heard {relayed.shape}"
        raise InputError(f"there must be one symbol for each bit; got shapes {shapes}") from None
    charlie = relay_energies(constellation, relayed, own)
    return np.sqrt(1 - constellation.alpha) * sent, np.sqrt(charlie)


def relay_energies(
    constellation: Constellation, heard: Integers, symbols: Integers, emulated: Integers | int = 0
) -> Floats:
    """Charlie's energies, Eq. (2). While he emulates the relay, he adds Alice's energy for each
    of the `emulated` bits himself."""
    levels = np.array([constellation.eps, constellation.eta])
    own = levels.take(constellation.M * heard.astype(np.intp, copy=False) + symbols - 1)
    energies: Floats = own + (1 - constellation.alpha) * emulated
    return energies


def checked_generator(rng: np.random.Generator | int | None) -> np.random.Generator:
    """A user's generator, one from a seed, or a new one."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise _checks.refuse("rng", "a NumPy Generator, a seed or None", rng) from None


def received(
    draw: Callable[..., Complexes],
    scenario: Scenario,
    rng: np.random.Generator | int | None,
    channel: Channel | None,
    **amplitudes: ArrayLike,
) -> Complexes:
    """Samples by one of the functions of `channels`, for a user's amplitudes of any shape."""
    arrays = {}
    for name, values in amplitudes.items():
        _unmasked(name, values)
        arrays[name] = array = _checks.real_array(name, values)
        if not np.isfinite(array).all():
            raise _checks.refuse(name, "finite amplitudes", array[~np.isfinite(array)][0])
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"both users must send as many symbols; got shapes {shapes}") from None
    flat = {name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}
    checked = None if channel is None else CheckedChannel(channel, scenario)
    samples = draw(checked_generator(rng), scenario, channel=checked, **flat)
    return samples.reshape(*shape, samples.shape[1])


def _checked_energy(energy: ArrayLike) -> Floats:
    """Energies as an array. One that no receiver can measure is refused."""
    _unmasked("energy", energy)
    array = _checks.real_array("energy", energy)
    if array.size and not (array.min() >= 0 and array.max() < np.inf):
        wrong = ~((array >= 0) & (array < np.inf))
        raise _checks.refuse("energy", "finite and at least 0", array[wrong][0])
    return array


def complex_samples(samples: ArrayLike, antennas: int, field: str) -> NDArray[Any]:
    """Complex samples as an array, whose last axis is the antennas.

    `field` is the scenario's name for the number of antennas, for the refusal of another number.
    """
    _unmasked("samples", samples)
    try:
        array = np.asarray(samples)
    except (TypeError, ValueError):
        raise _checks.refuse("samples", "an array of complex numbers", samples) from None
    if array.dtype.kind != "c":
        raise InputError(
            f"samples must be complex baseband values; got {array.dtype}. Real values could be "
            "amplitudes or energies. For energies summed over the antennas, use rule.decide at "
            "Bob and relay_threshold at Charlie"
        )
    if array.shape[-1:] != (antennas,):
        remedy = "; add that axis with samples[..., None]" if antennas == 1 else ""
        raise InputError(
            f"the last axis of samples must be the {field} = {antennas:,} antennas; "
            f"got shape {array.shape}{remedy}"
        )
    return array


def total_energy(samples: ArrayLike, antennas: int, field: str) -> Floats:
    """The energy r^H r of `complex_samples`, summed over the last axis."""
    array = complex_samples(samples, antennas, field)
    single = array.dtype == np.complex64
    kind = np.complex64 if single else np.complex128
    rows = np.require(array.reshape(-1, antennas), kind, ["C_CONTIGUOUS", "ALIGNED"])
    energy = np.empty(array.shape[:-1])
    if not kernels.row_energies(rows.view(np.float32 if single else np.float64), energy.ravel()):
        where = np.argwhere(~np.isfinite(energy))[0].tolist()
        place = f"samples[{', '.join([*map(str, where), ':'])}]"
        raise InputError(f"samples must have a finite energy; {place} does not")
    return energy


@display("thresholds", "bits", "symbols")
@dataclass(frozen=True, eq=False)
class DecisionRule:
    """Bob's rule: the energy axis, cut into regions that each stand for one pair of symbols.

    An energy over `thresholds[r - 1]` and at most `thresholds[r]` falls in region r. Under the MAP
    decoder a pair can own several regions, or none.

    Parameters
    ----------
    thresholds : ndarray of shape (regions - 1,)
        Rising values of the energy summed over Bob's antennas. The screen divides them by `nb`.
    bits : ndarray of shape (regions,)
        Alice's bit in each region.
    symbols : ndarray of shape (regions,)
        Charlie's symbol in each region, from 1 to M.

    Examples
    --------
    >>> from ncfffd import Design, Scenario
    >>> Design(Scenario(), Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382])).rule
    DecisionRule(thresholds=[0.08612, 1.459, 9.247], bits=[0, 1, 1, 0], symbols=[1, 1, 2, 2])
    """

    thresholds: Floats
    bits: NDArray[np.intp]
    symbols: NDArray[np.intp]

    def decide(self, energy: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Decide from energies. From samples, `Design.demodulate` cannot mistake the units.

        Parameters
        ----------
        energy : array_like of any shape
            The energy summed over Bob's antennas, and not their mean.

        Returns
        -------
        bits, symbols : ndarray of the same shape
            Alice's bits, and Charlie's symbols from 1 to M.

        Raises
        ------
        InputError
            If an energy is NaN, infinite, negative, complex or masked.

        Examples
        --------
        >>> rule = DecisionRule(np.array([1.0, 5.0]), np.array([0, 1, 1]), np.array([1, 1, 2]))
        >>> rule.decide([0.5, 9.0])
        (array([0, 1]), array([1, 2]))
        """
        return decide(self, _checked_energy(energy))


def decide(rule: DecisionRule, energy: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Alice's bits and Charlie's symbols, from energies that are known to be valid."""
    thresholds = np.ascontiguousarray(rule.thresholds, float)
    if not len(rule.bits) == len(rule.symbols) == len(thresholds) + 1:
        raise InputError("a rule needs one more bit and one more symbol than it has thresholds")
    decisions = np.empty((2, *energy.shape), np.intp)
    labels = np.array([rule.bits, rule.symbols], np.intp)
    kernels.decide(thresholds, labels, energy.ravel(), decisions.reshape(2, -1))
    return decisions[0], decisions[1]
