import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from ncfffd._threads import no_progress
from ncfffd.cli import flags
from ncfffd.cli.decode_views import burst_summary, decoding_fields, show_decoding, show_rates
from ncfffd.cli.outputs import Paths, check_plots, draw_plots
from ncfffd.cli.terminal import print_json, progress_bar, say, warn
from ncfffd.cli.views import receiver_text, say_scenario
from ncfffd.files.captures.pipes import is_pipe
from ncfffd.files.designs import describe
from ncfffd.model.design import Design
from ncfffd.plot.received import ReceivedEnergies
from ncfffd.radio.decisions import Decoding
from ncfffd.radio.options import CaptureOptions
from ncfffd.radio.playback import Outputs, Playback


def _say_saved(out: Paths) -> None:
    files = " and ".join(map(str, out or ()))
    say(f"are in {files}" if out else "were not saved; --out FILE writes them", "Decisions")


def _report_first(design: Design, result: Decoding, out: Paths, as_json: bool) -> None:
    warn(result.warnings)
    if as_json:
        print_json(describe(design, "decoding") | {"decoding": decoding_fields(result)})
        return
    say_scenario(design.scenario)
    show_decoding(design, result)
    _say_saved(out)
    show_rates(result)


_LISTENING = "Listening"


def _as_they_come(bursts: Iterator[Decoding]) -> Iterator[Decoding]:
    """A bar shows during each wait, and has gone when the burst is printed."""
    while True:
        with progress_bar(_LISTENING):
            burst = next(bursts, None)
        if burst is None:
            return
        yield burst


class _BurstReport:
    """Reports many bursts: on a pipe each as it comes, and otherwise when the bar has gone."""

    def __init__(self, design: Design, out: Paths, as_json: bool, live: bool) -> None:
        self._design, self._out, self._as_json, self._live = design, out, as_json, live
        self._waiting: list[Decoding] = []
        self._shown = self.decoded = self._symbols = 0

    def add(self, result: Decoding) -> None:
        self._waiting.append(result)
        warn(f"burst {self._shown + len(self._waiting)}: {text}" for text in result.warnings)
        if result.symbols:
            self.decoded, self._symbols = self.decoded + 1, self._symbols + result.symbols
        if self._live and not self._as_json:
            self._show_waiting()

    def _show_waiting(self) -> None:
        for result in self._waiting:
            if not self._shown:
                say_scenario(self._design.scenario)
            self._shown += 1
            say(burst_summary(result), f"Burst {self._shown}")
        self._waiting.clear()
        sys.stdout.flush()

    def finish(self, warnings: tuple[str, ...]) -> None:
        warn(warnings)
        if self._as_json:
            bursts = [decoding_fields(result) for result in self._waiting]
            first = next(burst for burst in bursts if burst["symbols"])
            found = {"decoding": first, "bursts": bursts, "warnings": warnings}
            print_json(describe(self._design, "decoding") | found)
            return
        self._show_waiting()
        count = f"{self._symbols:,} symbols in {self.decoded:,} burst(s)"
        say(f"{count}, {receiver_text(self._design)}", "Decoded")
        _say_saved(self._out)


def run(
    file: flags.DesignFile,
    capture: Annotated[
        Path,
        typer.Argument(
            metavar="CAPTURE",
            help="SigMF, raw IQ, WAV, NPY, MAT or CSV, on N_B channels; or a file for each "
            "antenna, as a list with commas or a quoted pattern. - is standard input. Raw samples "
            "in a pipe are cf32, unless --dtype says otherwise.",
            show_default=False,
        ),
    ],
    *,
    out: Annotated[
        list[Path] | None,
        flags.flag(
            "--out", "Write the decisions to a .csv or .npy file; repeatable.", metavar="FILE"
        ),
    ] = None,
    all_bursts: Annotated[
        bool,
        flags.flag(
            "--all-bursts", "Decode every burst; --out gains a first column, burst, from 1."
        ),
    ] = False,
    plot: flags.Plot = None,
    style: flags.Style = None,
    truth: Annotated[
        Path | None, flags.flag("--truth", "What was sent, to count errors against.")
    ] = None,
    gain: Annotated[
        str | None,
        flags.flag(
            "--gain",
            "The receiver's power gain, linear; auto estimates it.",
            "1; auto with --sps",
            "GAIN|auto",
        ),
    ] = None,
    dtype: flags.Dtype = None,
    sps: flags.RecordedSps = None,
    pulse: flags.RecordedPulse = None,
    rolloff: flags.RecordedRolloff = None,
    preamble: Annotated[
        bool | None,
        flags.flag(
            "--preamble/--no-preamble",
            "Require a preamble, or do not look for one.",
            "use one if found",
        ),
    ] = None,
    layout: flags.Layout = None,
    variable: Annotated[
        str | None, flags.flag("--variable", "The variable to read from a MAT or NPZ file.")
    ] = None,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    as_json: flags.Json = False,
) -> None:
    """Run Bob's decoder on a capture.

    Without --sps, it has one synchronised sample for each symbol and antenna. With --sps, the
    burst is found, and its symbol clock, gain and noise are estimated. --plot draws the energies
    in time, and their histogram against the thresholds.

    \b
    Example:
      ncfffd decode design.json capture/bob.sigmf-meta --out bits.csv \\
          --truth capture/truth.csv --gain auto
      ncfffd decode design.json burst/bob.cs16 --plot energies.png
      cat burst/bob.cs16 | ncfffd decode design.json - --dtype cs16 --sps 4 \\
          --all-bursts --out bits.csv
    """
    design = flags.open_design(file, link, bob)
    check_plots(plot, style)
    warn(design.warnings)
    energies, live = ReceivedEnergies(design), is_pipe(capture)
    outputs = Outputs(out or (), truth, watch=energies if plot else None)
    options = CaptureOptions(layout, variable, dtype)
    report, first = _BurstReport(design, out, as_json, live), None
    try:
        with progress_bar(_LISTENING if live else "Decoding") as progress:
            # A pipe has no length, so its bar shows only the time.
            playback = Playback(
                design, capture, options, outputs, no_progress if live else progress
            )
            shape = playback.origin.completed_pulse(sps, pulse, rolloff)
            if not all_bursts:
                first = playback.first(shape, gain, preamble)
            elif not live:
                for result in playback.every(shape, gain, preamble):
                    report.add(result)
        if all_bursts and live:
            for result in _as_they_come(playback.every(shape, gain, preamble)):
                report.add(result)
    finally:
        # After Ctrl-C or a fault in the stream too, what was decoded is drawn and reported.
        if plot and (first or report.decoded):
            draw_plots(plot, energies.chart, style)
        if report.decoded:
            report.finish(playback.warnings)
    if first:
        _report_first(design, first, out, as_json)
