"""From data to amplitudes, Eq. (2), and from received samples to energies."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.exceptions import InputError
from ncfffd.model.constellation import Constellation


def _unmasked(name: str, values: object) -> None:
    if hasattr(values, "mask") and np.ma.is_masked(values):  # np.ma is slow to import
        raise InputError(f"{name} has masked entries; drop or fill them first")


def _whole_numbers(name: str, values: ArrayLike, low: int, high: int) -> NDArray[np.intp]:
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
    sent = _whole_numbers("bits", bits, 0, 1)
    own = _whole_numbers("symbols", symbols, 1, constellation.M)
    relayed = sent if heard is None else _whole_numbers("heard", heard, 0, 1)
    try:
        sent, own, relayed = np.broadcast_arrays(sent, own, relayed)
    except ValueError:
        shapes = f"bits {sent.shape}, symbols {own.shape}"
        shapes += "" if heard is None else f", heard {relayed.shape}"
        raise InputError(f"there must be one symbol for each bit; got shapes {shapes}") from None
    amplitudes = np.sqrt([constellation.eps, constellation.eta])
    return np.sqrt(1 - constellation.alpha) * sent, amplitudes[relayed, own - 1]


def checked_energy(energy: ArrayLike) -> Floats:
    """Energies as an array. One that no receiver can measure is refused."""
    _unmasked("energy", energy)
    array = _checks.real_array("energy", energy)
    if array.size and not (array.min() >= 0 and array.max() < np.inf):
        wrong = ~((array >= 0) & (array < np.inf))
        raise _checks.refuse("energy", "finite and at least 0", array[wrong][0])
    return array


def total_energy(samples: ArrayLike, antennas: int, field: str) -> Floats:
    """The energy r^H r of complex samples, summed over the last axis.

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
    parts = np.ascontiguousarray(array, np.complex128).view(np.float64)
    energy = np.asarray(np.einsum("...k,...k->...", parts, parts))
    if not np.isfinite(energy).all():
        where = tuple(np.argwhere(~np.isfinite(energy))[0].tolist())
        raise InputError(f"samples must have a finite energy; those at index {where} do not")
    return energy
