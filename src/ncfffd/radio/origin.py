"""What a recording says of one of its captures."""

import math
from dataclasses import asdict
from typing import Any

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Capture
from ncfffd.files.designs import load_design
from ncfffd.model.design import Design
from ncfffd.radio.manifest import VERSION, design_beside, manifest_of
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, Pulse, checked_pulse


class Origin:
    """What `record` noted of a capture, in the folder's manifest or in SigMF metadata.

    Parameters
    ----------
    capture : Capture

    Attributes
    ----------
    gain : float
        The power gain that it was stored with; 1 if nothing is known.
    pulse : Pulse or None
        None for one sample a symbol, or if nothing is known.
    preamble : bool or None
        Whether an oversampled capture has a preamble; None if nothing is known.
    data : tuple of float
        The samples between which its data symbols have their centres; all if nothing is known.
    """

    def __init__(self, capture: Capture) -> None:
        self._name = capture.name
        self._path = capture.paths[0] if capture.paths else None
        self._noted: dict[str, Any] = capture.metadata
        if self._path:
            self._noted = self._noted | manifest_of(self._path)
        noted = self._noted
        try:
            if _checks.whole("version", noted.get("version", 1), 1, 2**31) > VERSION:
                raise InputError(f"version {noted['version']} needs a later ncfffd")
            self.gain = _checks.real("gain", noted.get("gain", 1), 1e-100, 1e100)
            shape, rolloff = noted.get("pulse") or "rrc", noted.get("rolloff") or DEFAULT_ROLLOFF
            self.pulse = checked_pulse(noted.get("sps"), shape, rolloff)
            self.data = self._data_span(capture.length)
        except InputError as error:
            raise InputError(f"the recording of {capture.name}: {error}") from None
        self.preamble = bool(noted["preamble"]) if self.pulse and "preamble" in noted else None

    def _data_span(self, length: int | None) -> tuple[float, float]:
        if self.pulse and {"start", "symbols"} <= self._noted.keys():
            start = _checks.real("start", self._noted["start"], 0) - self.pulse.sps / 2
            stop = start + self.pulse.sps * _checks.whole(
                "symbols", self._noted["symbols"], 1, 2**48
            )
            # The frame is as long after the data as before it, unless the file was cut or joined.
            if length and abs(length - stop - start) < 2 * self.pulse.sps:
                return start, stop
        return -math.inf, math.inf

    def completed_pulse(
        self, sps: float | None, shape: str | None, rolloff: float | None
    ) -> Pulse | None:
        """The pulse that a user stated, with the recording's own for each part that is None."""
        made = self.pulse
        if shape is None:
            shape = made.shape if made else "rrc"
        if rolloff is None:
            rolloff = made.rolloff if made and made.shape == shape else DEFAULT_ROLLOFF
        return checked_pulse(made.sps if made and sps is None else sps, shape, rolloff)

    def check_pulse(self, stated: Pulse | None) -> tuple[str, ...]:
        """Refuse to read an oversampled recording as symbols, and warn of another pulse."""
        made = self.pulse
        if made and not stated:
            flags = f"--sps {made.sps:.10g}"
            if made.shape == "rect":
                flags += " --pulse rect"
            elif made.rolloff != DEFAULT_ROLLOFF:
                flags += f" --rolloff {made.rolloff:g}"
            raise InputError(f"{self._name} was recorded at {made}; state {flags}")
        if stated != made and "scheme" in self._noted:
            return (f"{self._name} was recorded at {made or 'one sample a symbol'}, not {stated}",)
        return ()

    def check_design(self, design: Design) -> tuple[str, ...]:
        """Warn if Bob's capture was made with another design. The decoder is his own choice."""
        if self._noted.get("scheme") == "before" and not design.emulate:
            return (f"{self._name} was recorded before the attack, so no design decodes it",)
        path = design_beside(self._path) if self._path else None
        if path is None or not path.is_file():
            return ()
        try:
            made = load_design(path)
        except InputError as error:
            return (f"the recording's design could not be compared with this one: {error}",)
        then, now = (asdict(one.scenario) | {"delay": one.delay} for one in (made, design))
        changes = [
            f"{name} was {then[name]:g}, not {now[name]:g}"
            for name in now
            if then[name] != now[name] and name != "cover"
        ]
        if made.constellation != design.constellation:
            changes.append("the levels differ")
        if not changes:
            return ()
        return (f"{self._name} was recorded with another design, {path}: {'; '.join(changes)}",)
