"""All of Dave's detectors against one design."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.covert.correlation import FEWEST_TRIALS, CorrelationDetector, correlation_detectors
from ncfffd.covert.energy import EnergyDetector, energy_detector, longest_frame
from ncfffd.covert.likelihood import BANDS, LikelihoodRatio, likelihood_ratio
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave

_QUICK_SYMBOLS = 270_000  # for each of the two cases
_QUICK_TRIALS = 1800


@dataclass(frozen=True)
class Covertness:
    """ed and cd are the paper's two detectors against the scheme. cd_repetition is the correlation
    detector against repetition coding; both are None if L is too short for k neighbours. lrt_ab and
    lrt_cb are the best possible Dave on each band, who is outside the paper's threat model."""

    ed: EnergyDetector
    cd: CorrelationDetector | None
    cd_repetition: CorrelationDetector | None
    longest_frame: int
    lrt_ab: LikelihoodRatio
    lrt_cb: LikelihoodRatio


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
) -> Covertness:
    """How well a design hides from `dave`, by default its own.

    trials: simulated frames for each case of the correlation detector; 12,000 unless L is long.

    >>> import ncfffd
    >>> report = covertness(ncfffd.design(ncfffd.Scenario()), trials=3000)
    >>> report.ed.verdict, report.cd.verdict, report.lrt_cb.verdict
    ('hidden', 'hidden', 'exposed')
    """
    design = _checks.instance("design", design, Design)
    design = design if dave is None else replace(design, dave=dave)
    watched = design.scenario, design.constellation.alpha, design.dave, ed_model
    ed, k = energy_detector(*watched), _checks.whole("k", k, 1, 1000)
    gold = repetition = None
    if k < design.dave.L:
        schemes = "gold", "repetition"
        gold, repetition = correlation_detectors(
            design, schemes, trials, k, seed, threads, progress
        )
    on_ab, on_cb = (likelihood_ratio(design, band) for band in BANDS)
    return Covertness(ed, gold, repetition, longest_frame(*watched), on_ab, on_cb)


def quick_margins(design: Design) -> tuple[EnergyDetector, CorrelationDetector | None]:
    """The paper's two detectors in about a tenth of a second. The second is None if L is too short
    for it, or too long for that time."""
    ed = energy_detector(design.scenario, design.constellation.alpha, design.dave)
    length = design.dave.L
    trials = min(_QUICK_SYMBOLS // (length if length <= 200 else 2 * length), _QUICK_TRIALS)
    if length <= 2 or trials < FEWEST_TRIALS:
        return ed, None
    return ed, correlation_detectors(design, ("gold",), trials)[0]


def _correlation(detector: CorrelationDetector | None) -> dict[str, Any]:
    if detector is None:
        return {"worst_sum": None, "margin": None, "interval": None, "verdict": "undecided"}
    return asdict(detector)


def covertness_section(design: Design, report: Covertness | None = None) -> dict[str, Any]:
    """The `covertness` of a design file. Without a full report, it is the quick one."""
    if report:
        return asdict(report) | {
            name: _correlation(getattr(report, name)) for name in ("cd", "cd_repetition")
        }
    ed, cd = quick_margins(design)
    curves = ("tau_cd", "before", "after")
    brief = {name: value for name, value in _correlation(cd).items() if name not in curves}
    return {"ed": asdict(ed), "cd": brief}
