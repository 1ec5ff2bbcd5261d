"""What `decode` prints."""

from dataclasses import asdict
from typing import Any

from ncfffd.cli.rate_views import rate_table
from ncfffd.cli.terminal import say, section
from ncfffd.cli.views import receiver_text
from ncfffd.model.design import Design
from ncfffd.radio.burst import Burst
from ncfffd.radio.decisions import Decoding


def decoding_fields(result: Decoding) -> dict[str, Any]:
    """A result as the JSON document has it."""
    return {name: value for name, value in asdict(result).items() if name != "decisions"}


def _say_burst(burst: Burst, snr_db: float) -> None:
    start = "the preamble" if burst.preamble else "the energy"
    end = "the postamble" if burst.postamble else "the energy"
    say(f"starts at sample {burst.start:,.2f} (by {start})", "Burst")
    say(f"ends at sample {burst.end:,.2f} (by {end})", " ")
    say(f"offset {burst.clock_offset_ppm:+.1f} ppm: {burst.sps:.7g} samples a symbol", "Clock")
    snr = f"an SNR of {burst.snr_db:.1f} dB; the design's is {snr_db:g} dB"
    say(f"{burst.noise:.4g} on each antenna, {snr}", "Noise")


def show_decoding(design: Design, result: Decoding) -> None:
    """One result in full."""
    ones = sum(result.decided[design.scenario.M :])
    say(f"{result.symbols:,} symbols, {receiver_text(design)}; {ones:,} bits are 1", "Decoded")
    if result.burst:
        _say_burst(result.burst, design.scenario.snr_db)
    source = "the burst" if result.burst else "the mean energy"
    say(f"{result.gain:.5g} was used; {source} suggests {result.estimated_gain:.5g}", "Gain")


def show_rates(result: Decoding) -> None:
    """The error rates, if they were counted."""
    if result.joint:
        section("Error rates, against what was sent")
        rate_table({"Joint": result.joint, "Alice": result.alice, "Charlie": result.charlie})


def burst_summary(result: Decoding) -> str:
    """One burst among many, in a line."""
    if not result.symbols:
        return "could not be decoded"
    text = f"{result.symbols:,} symbols"
    if burst := result.burst:
        text += f" from sample {burst.start:,.0f}; gain {result.gain:.3g}, {burst.snr_db:.1f} dB"
    return f"{text}; SEP {result.joint.rate:.3g}" if result.joint else text
