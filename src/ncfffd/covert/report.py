"""All of Dave's detectors against one design."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from ncfffd import _checks
from ncfffd._display import display
from ncfffd._threads import Progress, no_progress
from ncfffd.covert.correlation import CorrelationDetector
from ncfffd.covert.cover import cover_price
from ncfffd.covert.detector import VERDICTS, Assessment, Detector, verdict_of
from ncfffd.covert.energy import EnergyDetector, longest_frame
from ncfffd.covert.likelihood import LikelihoodRatio, assumptions, hidden_for_mismatch
from ncfffd.covert.parity import ParityDetector
from ncfffd.covert.registry import DETECTORS
from ncfffd.covert.trials import part_of
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave
from ncfffd.simulator.scramblers import Key, check_key

_SUMS = ("ed", "cd", "parity", "lrt_ab", "lrt_cb", "lrt_both")
_CURVES = ("tau_cd", "before", "after")  # which a quick section leaves out


@display(
    "verdict",
    "lrt_both",
    table=("verdict", *(f"{name}.{part}" for name in _SUMS for part in ("worst_sum", "verdict"))),
)
@dataclass(frozen=True)
class Covertness:
    """How well a design hides from each of Dave's detectors. `covertness` makes it.

    Parameters
    ----------
    ed : EnergyDetector
        The paper's energy detector, on the jammed band.
    cd, cd_repetition : CorrelationDetector or None
        The paper's correlation detector against the design, and, for comparison, against
        repetition coding. They are None unless a frame is longer than k.
    longest_frame : int
        The longest L at which the energy detector's margin holds: 0 if none, 1,000,000 if all.
    lrt_ab, lrt_cb : LikelihoodRatio
        The likelihood-ratio test on the jammed band alone, and on Charlie's band alone.
    parity : ParityDetector or None
        The parity check for the Gold sequence. It is None for frames of 31 symbols or fewer.
    lrt_both : LikelihoodRatio
        The likelihood-ratio test on both bands together.
    verdict : str
        "exposed", "undecided" or "hidden": the worst verdict of `ed`, `cd`, `parity` and
        `lrt_both`. With the keystream no detector beats `lrt_both`, so it decides.
    others : mapping
        The results of any further registered detector, by name.
    hidden_for_mismatch : tuple of float or None
        The ends of the range round Dave's `mismatch` in which the sum of `lrt_both` meets the
        requirement, or None if it falls short at that mismatch itself.

    Examples
    --------
    >>> import ncfffd
    >>> report = ncfffd.covertness(ncfffd.design(ncfffd.Scenario()), trials=300)
    >>> report.ed.verdict, report.verdict
    ('hidden', 'exposed')
    """

    ed: EnergyDetector
    cd: CorrelationDetector | None
    cd_repetition: CorrelationDetector | None
    longest_frame: int
    lrt_ab: LikelihoodRatio
    lrt_cb: LikelihoodRatio
    parity: ParityDetector | None = None
    lrt_both: LikelihoodRatio | None = None
    verdict: str = "undecided"
    others: Mapping[str, Any] = field(default_factory=dict, hash=False)
    hidden_for_mismatch: tuple[float, float] | None = None


def headline(detector: Detector) -> str:
    """The field of the result that counts for the overall verdict."""
    return next(iter(detector.titles))


def _applies(detector: Detector, design: Design, quick: bool) -> bool:
    """Whether a missing result is missing only for lack of time."""
    return quick and detector.shortest_frame <= design.dave.L


def _bounded(result: Any, least: float, required: float) -> Any:
    """A simulated result, without the part of its sampling error that lies under a true bound."""
    if not getattr(result, "interval", None):
        return result
    worst, low, high = (max(value, least) for value in (result.worst_sum, *result.interval))
    verdict = verdict_of((low, high), required)
    if result.verdict == "undecided" and least < required:
        verdict = "undecided"
    return replace(
        result, worst_sum=worst, interval=(low, high), margin=worst - required, verdict=verdict
    )


def assess(task: Assessment, progress: Progress = no_progress) -> tuple[dict[str, Any], str]:
    """Every detector's results by field, and the overall verdict."""
    design, results = task.design, dict[str, Any]()
    for index, detector in enumerate(DETECTORS):
        results |= detector.assess(task, part_of(progress, index, len(DETECTORS)))
    progress(1)
    names = [name for name in map(headline, DETECTORS) if name in results]
    if not assumptions(design):  # then no test beats the likelihood ratio
        optimal = results["lrt_both"]
        least = optimal.interval[0] if optimal.interval else optimal.worst_sum
        for name in names:
            results[name] = _bounded(results[name], least, design.dave.required)
        return results, optimal.verdict
    verdicts = [results[name].verdict for name in names]
    if any(headline(one) not in results and _applies(one, design, task.quick) for one in DETECTORS):
        verdicts.append("undecided")
    return results, min(verdicts, key=VERDICTS.index)


def covertness(
    design: Design,
    *,
    dave: Dave | None = None,
    trials: int | None = None,
    k: int = 2,
    seed: int = 0,
    ed_model: str = "exact",
    threads: int | None = None,
    progress: Progress = no_progress,
    key: Key | None = None,
) -> Covertness:
    """Run all of Dave's detectors against a design.

    Each is scored by min(P_FA + P_MD), the least sum of his false-alarm and missed-detection
    probabilities over his thresholds. At 1 he can only guess.

    Parameters
    ----------
    design : Design
        The link, with its scrambler and Charlie's cover.
    dave : Dave, optional
        The jammer. By default, the design's own.
    trials : int, optional
        Simulated frames in each case of the correlation and parity detectors, from 12. By default
        12,000, and fewer for frames of over 500 symbols.
    k : int, default 2
        Neighbours in the correlation detector's estimate, from 1 to 1,000.
    seed : int, default 0
        Seed of the simulations. The results do not depend on the number of threads.
    ed_model : {"exact", "paper"}, default "exact"
        The energy detector's distribution; see `energy_detector`.
    threads : int, optional
        By default, all cores.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    key : str or bytes, optional
        The key of the simulated keystream. By default one is derived from the seed.

    Returns
    -------
    Covertness
        Each detector's result, and the overall verdict.

    Raises
    ------
    InputError
        If an argument is out of range, or a key is given for the Gold sequence.

    Examples
    --------
    >>> import ncfffd
    >>> report = covertness(ncfffd.design(ncfffd.Scenario()), trials=300)
    >>> report.ed.verdict, report.parity.verdict, report.lrt_both.verdict
    ('hidden', 'exposed', 'exposed')
    """
    from ncfffd.simulator.seeds import checked_seed

    design = _checks.instance("design", design, Design)
    design = design if dave is None else replace(design, dave=dave)
    k, seed = _checks.whole("k", k, 1, 1000), checked_seed(seed)
    check_key(design.scrambler, key)
    task = Assessment(design, False, trials, k, seed, key, ed_model, threads)
    results, verdict = assess(task, progress)
    longest = longest_frame(design.scenario, design.constellation.alpha, design.dave, ed_model)
    own: dict[str, Any] = {one.name: results.pop(one.name, None) for one in fields(Covertness)}
    own.update(longest_frame=longest, verdict=verdict, others=results)
    own.update(hidden_for_mismatch=hidden_for_mismatch(design))
    return Covertness(**own)


def covertness_section(design: Design, report: Covertness | None = None) -> dict[str, Any]:
    """The `covertness` of a design file. Without a full report, it is the quick one."""
    if report:
        results, verdict = vars(report) | dict(report.others), report.verdict
    else:
        results, verdict = assess(Assessment(design, quick=True, threads=1))
    section: dict[str, Any] = {}
    settled = not assumptions(design) and verdict == "hidden"
    for detector in DETECTORS:
        for name in detector.titles if report else [headline(detector)]:
            if result := results.get(name):
                entry = (asdict(result) if report else vars(result)) | {"applies": True}
            else:
                entry = dict.fromkeys(("worst_sum", "margin", "interval"))
                entry["verdict"] = (
                    "hidden" if settled and name == headline(detector) else "undecided"
                )
                entry["applies"] = _applies(detector, design, not report)
            kept = {part: entry[part] for part in entry if report or part not in _CURVES}
            section[name] = kept | {"paper": detector.paper}
    if report:
        section["longest_frame"] = report.longest_frame
    hidden = report.hidden_for_mismatch if report else hidden_for_mismatch(design)
    section["hidden_for_mismatch"] = list(hidden) if hidden else None
    return section | {"verdict": verdict, "cover": cover_price(design)}
