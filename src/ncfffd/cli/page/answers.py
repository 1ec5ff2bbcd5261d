"""Compute what the page shows for one setting, and word it as the command's screen does."""

import math
import time
import traceback
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from ncfffd._number_text import alpha_text
from ncfffd._threads import Progress
from ncfffd.cli import covertness_views, views
from ncfffd.cli.page.settings import Setting
from ncfffd.covert.trials import part_of
from ncfffd.exceptions import NcfffdError
from ncfffd.files.designs import design_document
from ncfffd.files.text import to_json
from ncfffd.model.design import Design
from ncfffd.plot.densities import constellation_chart
from ncfffd.plot.labels import SEP
from ncfffd.plot.panels import Panel, Series
from ncfffd.plot.symbols import timeline_chart

TEMPLATES = Environment(
    loader=PackageLoader("ncfffd.cli", "page"), autoescape=True, undefined=StrictUndefined
)
_SNR_STEP, _SNR_SPAN = 5, (0, 40)  # of the curve, in dB; the span grows to hold the setting's SNR
_LEAST_DRAWN = 1e-290  # below this, the ticks of a logarithmic axis underflow
_MOST_REMEMBERED = 10_000
_REPORT_SECONDS = 0.1

State = Literal["busy", "shown", "done", "failed"]  # when "shown", only the curve is to come


@dataclass(frozen=True)
class Update:
    """A change to the page: its state, and new contents for some of its parts, by their names."""

    state: State
    html: dict[str, str] = field(default_factory=dict)
    charts: dict[str, Panel] = field(default_factory=dict)


def part(name: str, **values: object) -> dict[str, str]:
    """The HTML of a part of the page, from the macro of that name."""
    return {name: str(getattr(TEMPLATES.get_template("parts.html").module, name)(**values))}


def waiting(text: str, fraction: float | None = None) -> dict[str, str]:
    return part("status", text=text, fraction=fraction)


def failure(reason: str) -> Update:
    return Update("failed", part("reason", text=reason))


def _results(design: Design) -> Update:
    document = design_document(design)
    covertness = document["covertness"]
    (densities,), (timeline,) = constellation_chart(design), timeline_chart(design)
    lanes = [(lane.label, list(np.broadcast(lane.values, lane.wrong))) for lane in timeline.lanes]
    html = (
        part("download", data=b64encode(f"{to_json(document)}\n".encode()).decode())
        | part("warnings", texts=design.warnings)
        | part("errors", rows=views.error_rows(design, document["perfect_relay"]))
        | part(
            "verdicts",
            rows=covertness_views.detector_rows(design, covertness),
            notes=covertness_views.detector_notes(design, covertness),
            overall=covertness["verdict"],
            grounds=covertness_views.grounds(design, covertness),
            required=design.dave.required,
        )
        | part(
            "levels",
            alpha=alpha_text(design.constellation.alpha),
            origin=views.origin_text(design),
            headers=views.LEVEL_HEADERS,
            rows=views.level_rows(design, everything=False),
        )
        | part("price", texts=covertness_views.price_notes(design, covertness))
        | part("lanes", lanes=lanes)
    )
    return Update("shown", html, {"densities": densities, "timeline": timeline})


_remembered: dict[Setting, float] = {}  # the curve stays as it is while the SNR's slider moves


def _sep(setting: Setting, progress: Progress) -> float:
    """NaN where there is no design."""
    if len(_remembered) > _MOST_REMEMBERED:
        _remembered.clear()
    if setting not in _remembered:
        sep = math.nan
        with suppress(NcfffdError):
            sep = setting.design(progress).errors.sep
        _remembered[setting] = sep
    return _remembered[setting]


def _curve(setting: Setting, design: Design, progress: Progress) -> Panel:
    """The SEP against SNR: of these levels, and unless they are a file's, of new ones."""
    snr_db = design.scenario.snr_db
    low = min(_SNR_SPAN[0], _SNR_STEP * math.floor(snr_db / _SNR_STEP))
    high = max(_SNR_SPAN[1], _SNR_STEP * math.ceil(snr_db / _SNR_STEP))
    snrs = sorted({*range(low, high + 1, _SNR_STEP), snr_db})
    held, redesigned = [], []
    for index, snr in enumerate(snrs):
        report = part_of(progress, index, len(snrs))
        report(0)
        held.append(replace(design, scenario=replace(design.scenario, snr_db=snr)).errors.sep)
        if not setting.kept:
            redesigned.append(held[-1] if snr == snr_db else _sep(setting.at_snr(snr), report))

    def drawn(seps: list[float]) -> list[float]:
        return [sep if sep > _LEAST_DRAWN else math.nan for sep in seps]

    series = [
        Series("These levels", snrs, drawn(held), "line", 2, dashes=1),
        Series("This setting", [snr_db], drawn([design.errors.sep]), "mark", 1),
    ]
    if redesigned:
        series.insert(0, Series("Designed for each SNR", snrs, drawn(redesigned), dashes=0))
    tiny = any(sep <= _LEAST_DRAWN for sep in held + redesigned)
    y_label = f"SEP, where it is above {_LEAST_DRAWN:g}" if tiny else SEP
    return Panel("", "SNR (dB)", y_label, series, x_range=(low - 1, high + 1))


def _reporter(send: Callable[[Update], None], state: State, text: str) -> Progress:
    """Progress for the page, at a pace that leaves the browser time to draw."""
    last = time.monotonic()

    def report(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > _REPORT_SECONDS:
            last = time.monotonic()
            send(Update(state, waiting(text, fraction)))

    return report


def answer(setting: Setting, send: Callable[[Update], None]) -> None:
    """Send progress, the results, and last the curve, which takes a design for each point."""
    try:
        design = setting.design(_reporter(send, "busy", "Designing"))
        send(_results(design))
        curve = _curve(setting, design, _reporter(send, "shown", "Tracing the SEP"))
        send(Update("done", charts={"curve": curve}))
    except NcfffdError as error:
        send(failure(str(error)))
    except ConnectionError:  # the server has gone
        raise
    except Exception as error:
        traceback.print_exc()
        send(failure(f"An unexpected {type(error).__name__}; the terminal has the details."))
