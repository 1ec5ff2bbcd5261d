"""The design file: format "ncfffd-design", versions 1 to 3."""

from dataclasses import asdict, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ncfffd import _checks
from ncfffd._parameters import with_keys
from ncfffd._version import __version__
from ncfffd.covert.report import Covertness, covertness_section
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, check_writable, naming, write_text
from ncfffd.files.design_export import MAT_SIGNATURE, write_mat
from ncfffd.files.heading import VERSION
from ncfffd.files.heading import heading as heading
from ncfffd.files.levels import write_levels_csv, write_levels_latex
from ncfffd.files.text import folded, number, parse_json, plain_key, to_json
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design, SolverRecord
from ncfffd.model.evaluation import Errors
from ncfffd.model.point_to_point import point_to_point
from ncfffd.model.scenario import Dave, Scenario, is_paper_channel, left_out

FORMAT = "ncfffd-design"
DESIGN_VERSION = 3
LARGEST = 2**20

Document = dict[str, Any]

_EXPORTS = {".mat": write_mat, ".csv": write_levels_csv, ".tex": write_levels_latex}


def describe(design: Design, kind: str) -> Document:
    """A document's heading, and the design that it is about."""
    typed: Document = {"name": None, "options": {}, "details": {}}
    return heading(kind, DESIGN_VERSION if kind == "design" else VERSION) | {
        "scenario": asdict(design.scenario),
        "left_out": left_out(design.scenario),
        "constellation": asdict(design.constellation),
        "scrambler": design.scrambler,
        "emulate": design.emulate,
        "solver": asdict(design.solver) if design.solver else typed,
        "errors": asdict(design.errors),
        "dave": asdict(design.dave),
        "warnings": design.warnings,
    }


def _perfect_relay(scenario: Scenario) -> Document:
    """The least SEP if Charlie never erred. It is known only for the paper's channel."""
    ideal = point_to_point(2 * scenario.M, scenario.snr_db, scenario.nb)
    return {
        "sep": ideal.sep,
        "log10_sep": ideal.log10_sep,
        "reference_only": not is_paper_channel(scenario),
    }


def design_document(design: Design, report: Covertness | None = None) -> Document:
    """What a design file holds. Without a full report, the covertness is the quick one."""
    scenario, levels, rule = design.scenario, design.constellation, design.rule
    bits, symbols = zip(*levels.pairs, strict=True)
    return describe(design, "design") | {
        "levels": {
            "order": levels.order,
            "energies": levels.levels,
            "bits": bits,
            "symbols": symbols,
        },
        "rule": {
            "thresholds": rule.thresholds.tolist(),
            "bits": rule.bits.tolist(),
            "symbols": rule.symbols.tolist(),
            "thresholds_per_antenna": (rule.thresholds / scenario.nb).tolist(),
        },
        "relay": {
            "threshold": design.relay_threshold,
            "threshold_per_antenna": design.relay_threshold / scenario.nc,
        },
        "perfect_relay": _perfect_relay(scenario),
        "covertness": covertness_section(design, report),
    }


def write_document(path: FilePath, document: Document) -> None:
    """Write JSON, or export a design if the name ends in .mat, .csv or .tex."""
    if export := _EXPORTS.get(Path(path).suffix.lower()):
        export(path, document)
    else:
        write_text(path, to_json(document) + "\n")


def check_design_path(path: FilePath | None) -> None:
    """A name that promises another format would mislead whatever opens the file."""
    if path and Path(path).suffix.lower() in (".png", ".pdf", ".svg"):
        raise InputError(f"a design is no picture, so it cannot be named {path}; --plot draws it")
    check_writable(path)


def save_design(design: Design, path: FilePath) -> None:
    """Write a design file. If that fails, an old file at the path stays whole.

    Parameters
    ----------
    design : Design
        The design to save.
    path : str or path
        Where to write. A name that ends in `.mat` gives an export for MATLAB and GNU Octave, with
        the levels, their labels and all thresholds. `.csv` and `.tex` give a table of the levels.
        Any other name gives JSON, which alone `load_design` reads.

    Raises
    ------
    InputError
        If the file cannot be written, or its name promises another format, such as `.png`.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> design = Design(Scenario(), Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382]))
    >>> with TemporaryDirectory() as folder:
    ...     save_design(design, f"{folder}/design.json")
    ...     load_design(f"{folder}/design.json") == design
    True
    """
    _checks.instance("design", design, Design)
    check_design_path(path)
    write_document(path, design_document(design))


def _section(top: Document, name: str, kind: type, required: tuple[str, ...] = ()) -> Document:
    """Arguments for `kind`. An unknown key is refused, since a misspelt one would get a default."""
    if required and top.get(name) is None:
        raise InputError(f"{name} is missing")
    given = folded(top.get(name) or {}, name)
    names = {plain_key(field.name): field.name for field in fields(kind)}
    for key in given.keys() - names:
        raise _checks.refuse(f"each key of {name}", "one of " + ", ".join(names.values()), key)
    values = {names[key]: value for key, value in given.items()}
    for key in required:
        if key not in values:
            raise InputError(f"{name}.{key} is missing")
    return {
        key: [number(item) for item in value] if isinstance(value, list) else number(value)
        for key, value in values.items()
    }


def _solver(value: object) -> SolverRecord | None:
    given = folded({"name": value} if isinstance(value, str) else value or {}, "solver")
    if given.get("name") is None:
        return None
    parts: dict[str, Any] = {}
    for name in ("options", "details", "goals", "conditions", "warnings"):
        kind = list if name == "warnings" else dict
        parts[name] = given.get(name) or kind()
        if not isinstance(parts[name], kind):
            raise _checks.refuse(f"solver.{name}", f"a {kind.__name__}", parts[name])
    try:
        to_json(given)
    except ValueError:
        raise InputError("solver holds NaN or infinity, which JSON does not allow") from None
    parts["warnings"] = tuple(map(str, parts["warnings"]))
    parts["conditions"] = {name: number(value) for name, value in parts["conditions"].items()}
    return SolverRecord(str(given["name"]), order=given.get("order"), **parts)


def _check_strays(top: Document) -> None:
    """Other keys may stand at the top, but not one that was surely meant to be read."""
    for section, kind in (("scenario", Scenario), ("dave", Dave)):
        for field in fields(kind):
            if top.keys() & {plain_key(field.name), plain_key(field.name.removesuffix("_db"))}:
                raise InputError(f"{field.name} belongs inside {section}, not at the top")
    optional = ("dave", "decoder", "delay", "errors", "scrambler", "emulate")
    results = {"relay"} if isinstance(top.get("relay"), dict) else set()  # one letter from "delay"
    for key in top.keys() - set(optional) - results:
        for meant in get_close_matches(key, optional, 1, 0.8):
            raise InputError(f"the key {key!r} is unknown; is it a misspelt {meant!r}?")


def _scenario(top: Document, stealth_cover: bool) -> Scenario:
    """A file gives nc and cover as numbers, and lists those that were left out. Before version 3 it
    did not, and a cover of M counts as left out unless a stealth design was made for it."""
    link = _section(top, "scenario", Scenario, ("M", "snr_db"))
    names = top.get(plain_key("left_out"), [] if stealth_cover else ["cover"])
    if not (isinstance(names, list) and all(name in ("nc", "cover") for name in names)):
        raise _checks.refuse("left_out", 'a list among "nc" and "cover"', names)
    scenario = Scenario(**link)
    for name in names:
        without = with_keys(scenario, {name: None})
        if getattr(without, name) == getattr(scenario, name):  # or else it has been edited since
            scenario = without
    return scenario


def _design(data: bytes) -> Design:
    if data.startswith(MAT_SIGNATURE) and b"MAT-file" in data[:20]:
        raise InputError(
            "a MAT file is an export for MATLAB and Octave, and cannot be read back; "
            "save the design as JSON too, with --out design.json"
        )
    if len(data) > LARGEST:
        raise InputError("a design file may be 1 MB at most")
    top = folded(parse_json(data), "a design file")
    _checks.one_of("format", top.get("format", FORMAT), [FORMAT])
    version = _checks.whole("version", number(top.get("version", VERSION)), 1, 10**9)
    if version > DESIGN_VERSION:
        raise InputError(
            f"it has version {version}, and ncfffd {__version__} reads up to version "
            f"{DESIGN_VERSION}; upgrade ncfffd"
        )
    solver = _solver(top.get("solver"))
    emulate = _checks.switch("emulate", top.get("emulate", False))
    scenario = _scenario(top, bool(solver and solver.goals.get("stealth") and not emulate))
    _check_strays(top)
    # Typed files often put the decoder and the delay at the top.
    receiver = top | _section(top, "errors", Errors)
    return Design(
        scenario,
        Constellation(**_section(top, "constellation", Constellation, ("alpha", "eps", "eta"))),
        receiver.get("decoder", "jd"),
        number(receiver.get("delay", 0)),
        Dave(**_section(top, "dave", Dave)),
        solver,
        top.get("scrambler", "gold"),
        emulate,
    )


def load_design(path: FilePath) -> Design:
    """Read a saved or hand-typed design. Its results are computed afresh.

    Parameters
    ----------
    path : str or path
        A JSON design file of any released version, of 1 MB at most. It needs only `scenario`, with
        `M` and `snr_db`, and `constellation`.

    Returns
    -------
    Design
        The design, with the record of the solver that made it if the file has one.

    Raises
    ------
    InputError
        If the file cannot be read or is not a valid design. The message names the file and the
        cause. A `.mat` export is refused.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> typed = '''{"scenario": {"M": 2, "snr_db": 25},
    ...     "constellation": {"alpha": 0.9195, "eps": [0, 3.4008], "eta": [1e-6, 0.4382]}}'''
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "typed.json").write_text(typed)
    ...     round(load_design(Path(folder, "typed.json")).errors.sep, 6)
    0.018895
    """
    with naming(path, "read"), open(path, "rb") as file:
        data = file.read(LARGEST + 1)
    try:
        return _design(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
