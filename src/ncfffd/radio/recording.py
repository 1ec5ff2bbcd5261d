"""Simulate the link into files of samples: what Bob and Dave receive, and what was sent."""

from contextlib import ExitStack
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, make_folder
from ncfffd.files.captures.sigmf import DATA, META
from ncfffd.files.captures.source import BLOCK_VALUES
from ncfffd.files.captures.writing import SUFFIXES, capture_writer
from ncfffd.files.designs import LARGEST, heading, save_design, write_document
from ncfffd.files.symbols import symbol_writer
from ncfffd.files.text import parse_json
from ncfffd.link.simulation import checked_seed
from ncfffd.link.traffic import DEFAULT_C_INIT, Traffic, faded_samples
from ncfffd.model.design import Design

_MANIFEST = "recording.json"
_DESIGN_NAMES = ("design.json", "recording-design.json")  # the second spares a user's own file
_RECEIVERS = {"bob": "Bob on f_CB", "dave_ab": "Dave on f_AB", "dave_cb": "Dave on f_CB"}


@dataclass(frozen=True)
class Recording:
    """files gives the name, inside the folder, of bob, dave_ab, dave_cb, truth and design."""

    scheme: str
    symbols: int
    seed: int
    c_init: int
    files: dict[str, str]


def _listed(folder: Path) -> dict[str, str]:
    """The files of the recording in a folder, by role; none if it holds no recording."""
    try:
        with open(folder / _MANIFEST, "rb") as file:
            manifest = parse_json(file.read(LARGEST))
        if manifest["format"] == heading("recording")["format"]:
            return {role: Path(name).name for role, name in manifest["files"].items()}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        pass
    return {}


def _on_disk(files: dict[str, str]) -> set[str]:
    names = {*files.values(), _MANIFEST} if files else set()
    return names | {name.replace(META, DATA) for name in names}


def design_beside(capture: Path) -> Path | None:
    """The design file of the recording that a capture belongs to, if it belongs to one."""
    files = _listed(capture.parent)
    if "design" in files and _on_disk(files) & {capture.name, capture.name + META}:
        return capture.parent / files["design"]
    return None


def _file_names(root: Path, suffix: str) -> dict[str, str]:
    """An earlier recording of the same format may be replaced, but nothing else."""
    listed = _listed(root)
    earlier = _on_disk(listed)

    def taken(name: str) -> bool:
        return name not in earlier and (root / name).exists()

    files = {name: name + suffix for name in _RECEIVERS}
    files |= {"truth": "truth.csv", "design": min(_DESIGN_NAMES, key=taken)}
    if (old := listed.get("bob", files["bob"])) != files["bob"] and (root / old).exists():
        # Its captures would stay behind, beside a truth that is no longer theirs.
        raise InputError(f"{root} holds a recording in another format; choose another folder")
    for name in filter(taken, sorted(_on_disk(files))):
        raise InputError(
            f"{root / name} would be overwritten, and is not part of the folder's recording; "
            "move it, or choose another folder"
        )
    return files


def record(
    design: Design,
    folder: FilePath,
    *,
    scheme: str = "gold",
    symbols: float = 100_000,
    seed: int | None = None,
    c_init: int = DEFAULT_C_INIT,
    format: str | None = None,
    progress: Progress = no_progress,
) -> Recording:
    """Write one complex sample for each symbol and channel into a folder.

    scheme: "gold", "repetition", "vacated", or "before" the attack.
    format: "sigmf" or "npy". By default SigMF if the [sdr] extra is installed, else NPY.
    """
    _checks.instance("design", design, Design)
    format = _checks.one_of(
        "format", format or ("sigmf" if find_spec("sigmf") else "npy"), SUFFIXES
    )
    if format == "sigmf":
        _checks.optional_module("sigmf", "sdr", "writing SigMF")
    symbols, seed = _checks.whole("symbols", symbols, 1, 2**48), checked_seed(seed)
    random = np.random.default_rng(seed)
    traffic = Traffic(design, scheme, random, c_init)
    channels = {name: design.scenario.nb if name == "bob" else 1 for name in _RECEIVERS}
    root, size = make_folder(folder), design.scenario.M
    files = _file_names(root, SUFFIXES[format])
    with ExitStack() as stack:
        write_truth = stack.enter_context(symbol_writer(root / files["truth"], size))
        writers = {
            name: stack.enter_context(
                capture_writer(
                    root / files[name],
                    symbols,
                    channels[name],
                    f"{who}, simulated, scheme {traffic.scheme}; one sample a symbol",
                )
            )
            for name, who in _RECEIVERS.items()
        }
        step = max(BLOCK_VALUES // design.scenario.nb, 1)
        for start in range(0, symbols, step):
            stretch = traffic.take(min(step, symbols - start))
            write_truth(stretch.symbols - 1 + size * stretch.bits.astype(np.intp))
            for name, write in writers.items():
                write(faded_samples(getattr(stretch, name), channels[name], random))
            progress(traffic.position / symbols)
    save_design(design, root / files["design"])
    recording = Recording(traffic.scheme, symbols, seed, traffic.c_init, files)
    write_document(root / _MANIFEST, heading("recording") | asdict(recording))
    return recording
