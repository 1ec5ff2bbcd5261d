"""Fading from several transmitters to an antenna array, put together from GNU Radio's blocks."""

import math
from itertools import count

from ncfffd.gnuradio import check_environment
from ncfffd.radio.pulses import DEFAULT_ROLLOFF, Pulse

check_environment()

from gnuradio import blocks, channels, gr  # noqa: E402
from gnuradio.filter import fir_filter_ccf, firdes, interp_fir_filter_ccf  # noqa: E402


def rrc_taps(sps: int, rolloff: float = DEFAULT_ROLLOFF) -> list[float]:
    """GNU Radio's root-raised-cosine taps, at unit energy and as long as ncfffd's pulse."""
    length = 2 * Pulse(sps, "rrc", rolloff).half_span * sps + 1
    return list(firdes.root_raised_cosine(math.sqrt(sps), sps, 1, rolloff, length))


class FadingArray(gr.hier_block2):
    """A Fading Model for each transmitter and antenna. The antennas come out interleaved.

    A gain that changed within a pulse would smear it over its neighbours. So the waveforms are
    filtered down to their symbols, which fade and are then shaped again. The filters' lag is cut
    off, so that the users keep their common start.
    """

    def __init__(
        self,
        transmitters: int,
        antennas: int,
        gain: float,
        sps: int,
        rolloff: float,
        doppler: float,
        sinusoids: int,
        seed: int,
    ) -> None:
        size = gr.sizeof_gr_complex
        inputs, output = (gr.io_signature(ports, ports, size) for ports in (transmitters, 1))
        super().__init__("Fading Array", inputs, output)
        taps, seeds = (
            rrc_taps(sps, rolloff),
            count(seed, 2),
        )  # each model uses its seed and the next
        matched = [fir_filter_ccf(sps, taps) for _ in range(transmitters)]
        for port, block in enumerate(matched):
            self.connect((self, port), block)
        interleave = blocks.interleave(size)
        for antenna in range(antennas):
            total = blocks.add_cc()
            for port, block in enumerate(matched):
                fading = channels.fading_model(sinusoids, doppler, False, 0, next(seeds))
                self.connect(block, fading, (total, port))
            self.connect(total, interp_fir_filter_ccf(sps, taps), (interleave, antenna))
        lag = blocks.skiphead(size, (len(taps) - 1) * antennas)
        self.connect(interleave, lag, blocks.multiply_const_cc(math.sqrt(gain)), self)
