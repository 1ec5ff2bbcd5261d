#!/usr/bin/python3
"""A GNU Radio flowgraph that plays Alice's and Charlie's waveforms to Bob's antennas.

    ncfffd design --out design.json
    ncfffd record design.json --out sent --sps 4 --format cf32
    /usr/bin/python3 channel.py sent/alice.cf32 sent/charlie.cf32 received.cs16
    ncfffd decode design.json received.cs16 --sps 4 --truth sent/truth.csv

For each antenna:

    alice.cf32   -> delay -> fading_model -+
                                           +-> add -> channel_model -> gain -+
    charlie.cf32 -> delay -> fading_model -+                                 |
                                                                             v
    all antennas:                          received.cs16 <- 16 bits <- interleave

It needs GNU Radio 3.10, under the Python that GNU Radio was installed for, and not ncfffd.
"""

import argparse
import itertools

from gnuradio import blocks, channels, gr

SINUSOIDS = 8  # in each Rayleigh fading model


class Channel(gr.top_block):
    """Two transmitters, Rayleigh fading on every path, and one receiver with several antennas."""

    def __init__(self, options):
        super().__init__("Alice and Charlie to Bob")
        seeds = itertools.count(1000 * options.seed + 1)
        users = []
        for path in (options.alice, options.charlie):
            users.append(blocks.delay(gr.sizeof_gr_complex, options.start))
            self.connect(blocks.file_source(gr.sizeof_gr_complex, path), users[-1])

        antennas = blocks.interleave(gr.sizeof_gr_complex)
        for antenna in range(options.antennas):
            both = blocks.add_cc()
            for port, user in enumerate(users):
                fading = channels.fading_model(
                    SINUSOIDS, options.doppler / options.sps, False, 0, next(seeds)
                )
                self.connect(user, fading, (both, port))
            # The pulse has unit energy, so the noise of one sample is the model's N0.
            receiver = channels.channel_model(
                noise_voltage=10 ** (-options.snr / 20),
                frequency_offset=options.carrier / options.sps,
                epsilon=1 / (1 + options.ppm / 1e6),
                noise_seed=next(seeds),
            )
            gain = blocks.multiply_const_cc(options.gain**0.5)
            self.connect(both, receiver, gain, (antennas, antenna))

        self.sink = blocks.file_sink(gr.sizeof_short, options.out)
        self.connect(antennas, blocks.complex_to_interleaved_short(False, 2**15), self.sink)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0], formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("alice", help="Alice's waveform, cf32")
    add("charlie", help="Charlie's waveform, cf32")
    add("out", help="Bob's capture, cs16 with the antennas interleaved")
    add("--sps", type=float, default=4, help="samples a symbol, as recorded; 4 or more")
    add("--antennas", type=int, default=8, help="the design's N_B")
    add("--snr", type=float, default=25, help="the design's SNR in dB")
    add("--start", type=int, default=1234, help="samples of noise before the waveforms")
    add("--ppm", type=float, default=100, help="how much faster Bob's sample clock runs")
    add("--carrier", type=float, default=0.01, help="carrier offset over the symbol rate")
    add("--doppler", type=float, default=0.005, help="largest Doppler shift over the symbol rate")
    add("--gain", type=float, default=0.01, help="power gain, with 1 at the converter's full scale")
    add("--seed", type=int, default=1, help="seed of the fading and the noise")
    flowgraph = Channel(parser.parse_args())
    flowgraph.run()
    flowgraph.sink.close()


if __name__ == "__main__":
    main()
