"""A recording's manifest, recording.json: format "ncfffd-recording", versions 1 to 3."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ncfffd._display import display
from ncfffd.exceptions import InputError
from ncfffd.files.captures.sigmf import DATA, META
from ncfffd.files.designs import LARGEST, Document, heading, load_design
from ncfffd.files.text import parse_json
from ncfffd.radio.pulses import Pulse

MANIFEST = "recording.json"
# A capture of version 1 has one sample a symbol, and a gain of 1. Before version 3, no sample rate
# or frequency is stated, and the scheme "before" is always ASK.
VERSION = 3
_DESIGN_NAMES = ("design.json", "recording-design.json")  # the second spares a user's own file


@display("scheme", "symbols", "seed", "sps")
@dataclass(frozen=True)
class Recording:
    """What `record` wrote. The folder's `recording.json` holds the same fields.

    Parameters
    ----------
    scheme : str
        What the jammed band carries: "before", "gold", "repetition" or "vacated".
    symbols : int
        The number of data symbols.
    seed : int
        The seed of the random draws, which repeats the recording, apart from a fresh secret key.
    c_init : int
        The Gold sequence's initial state. The keystream's key is never kept.
    files : dict of str to str
        The name of each file inside the folder, by its role: "bob", "dave_ab", "dave_cb", "truth"
        and "design". An oversampled recording also has the transmit waveforms "alice" and
        "charlie" on Charlie's band, and "alice_ab" and "charlie_ab" on the jammed band.
    scrambler : str, default "gold"
        The source of the dummy bits: "gold" or "keystream".
    sps : float or None, default None
        Samples a symbol, or None for one synchronised sample.
    pulse : str or None, default None
        "rrc" or "rect", if the recording is oversampled.
    rolloff : float or None, default None
        The roll-off of an "rrc" pulse.
    preamble : bool, default False
        Whether a preamble and a postamble frame the data.
    start : float, default 0.0
        The sample at the centre of the first data symbol, counted from 0.
    gain : float, default 1.0
        The power gain with which the captures read back. It is 1 except for the format cs16.
    warnings : tuple of str, default ()
        Where the recording falls short of the model.
    sample_rate : float or None, default None
        In samples a second, if it was stated.
    frequency, jammed_frequency : float or None, default None
        The centres of Charlie's band and of the jammed band in hertz, if they were stated.

    Examples
    --------
    >>> import tempfile, ncfffd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     made = ncfffd.record(ncfffd.design(ncfffd.Scenario()), folder, symbols=9, format="cf32")
    >>> made.symbols, made.files["bob"]
    (9, 'bob.cf32')
    """

    scheme: str
    symbols: int
    seed: int
    c_init: int
    files: dict[str, str]
    scrambler: str = "gold"
    sps: float | None = None
    pulse: str | None = None
    rolloff: float | None = None
    preamble: bool = False
    start: float = 0.0
    gain: float = 1.0
    warnings: tuple[str, ...] = ()
    sample_rate: float | None = None
    frequency: float | None = None
    jammed_frequency: float | None = None


def pulse_fields(pulse: Pulse | None, preamble: bool) -> dict[str, Any]:
    """The fields that describe an oversampled waveform, in a manifest and in SigMF metadata."""
    if pulse is None:
        return {}
    rolloff = {"rolloff": pulse.rolloff} if pulse.shape == "rrc" else {}
    return {"sps": pulse.sps, "pulse": pulse.shape, **rolloff, "preamble": preamble}


def manifest_document(recording: Recording) -> Document:
    """What recording.json holds."""
    return heading("recording", VERSION) | asdict(recording)


def _read(folder: Path) -> Document:
    """The manifest in a folder, or one that lists no files if the folder holds no recording."""
    try:
        with open(folder / MANIFEST, "rb") as file:
            manifest = parse_json(file.read(LARGEST))
        if manifest["format"] == heading("recording")["format"]:
            files = {role: Path(name).name for role, name in manifest["files"].items()}
            return {**manifest, "files": files}
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        pass
    return {"files": {}}


def _on_disk(files: dict[str, str]) -> set[str]:
    names = {*files.values(), MANIFEST} if files else set()
    return names | {name.replace(META, DATA) for name in names}


def manifest_of(capture: Path) -> Document:
    """The manifest that lists a capture, or one that lists no files."""
    manifest = _read(capture.parent)
    listed = _on_disk(manifest["files"]) & {capture.name, capture.name + META}
    return manifest if listed else {"files": {}}


def design_beside(capture: Path) -> Path | None:
    """The design file of the recording that a capture belongs to, if it belongs to one."""
    name = manifest_of(capture)["files"].get("design")
    return capture.parent / name if name else None


def recorded_channels(capture: object) -> int | None:
    """The channels of a raw capture that `record` wrote, which the file itself does not state."""
    if not isinstance(capture, str | os.PathLike) or Path(capture).suffix not in (".cf32", ".cs16"):
        return None
    path = Path(capture)
    if (design := design_beside(path)) is None or not design.is_file():
        return None
    made = load_design(design)
    antennas = made.dave.antennas
    return {"bob": made.scenario.nb, "dave_ab": antennas, "dave_cb": antennas}.get(path.stem)


def file_names(root: Path, roles: list[str], suffix: str) -> tuple[dict[str, str], set[str]]:
    """The files of a new recording by role, and those of an earlier one that it does not replace.

    An earlier recording of the same format may be overwritten, but nothing else.
    """
    listed = _read(root)["files"]
    earlier = _on_disk(listed)

    def taken(name: str) -> bool:
        return name not in earlier and (root / name).exists()

    files = {role: role + suffix for role in roles}
    files |= {"truth": "truth.csv", "design": min(_DESIGN_NAMES, key=taken)}
    if (old := listed.get("bob", files["bob"])) != files["bob"] and (root / old).exists():
        # Its captures would stay behind, beside a truth that is no longer theirs.
        raise InputError(f"{root} holds a recording in another format; choose another folder")
    for name in filter(taken, sorted(_on_disk(files))):
        raise InputError(
            f"{root / name} would be overwritten, and is not part of the folder's recording; "
            "move it, or choose another folder"
        )
    others = {role: name for role, name in listed.items() if name == role + suffix}
    return files, _on_disk(others) - _on_disk(files)
