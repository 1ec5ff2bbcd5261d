"""GNU Radio's matched filter and symbol synchroniser, run once for each line on standard input.

A line is "fir", "fft" or "polyphase", a cf32 file at 4 samples a symbol, and its channel count.
The answer is the number of symbols that came out. This runs under Debian's own Python.
"""

import os
import sys

from gnuradio import blocks, digital, gr
from gnuradio.filter import fft_filter_ccf, fir_filter_ccf, firdes

SPS, ROLLOFF, SPAN, PHASES = 4, 0.35, 11, 32  # the span and phases of GNU Radio's own examples
LOOP = (digital.TED_GARDNER, SPS, 0.005, 1.0, 1.0, 0.01, 1)


def receiver(kind):
    if kind == "polyphase":  # the synchroniser's own interpolator is the matched filter
        taps = firdes.root_raised_cosine(PHASES, PHASES * SPS, 1, ROLLOFF, SPAN * SPS * PHASES)
        return [digital.symbol_sync_cc(*LOOP, None, digital.IR_PFB_MF, PHASES, taps)]
    taps = firdes.root_raised_cosine(1, SPS, 1, ROLLOFF, SPAN * SPS)
    matched = {"fir": fir_filter_ccf, "fft": fft_filter_ccf}[kind](1, taps)
    return [matched, digital.symbol_sync_cc(*LOOP)]


def run(kind, path, channels):
    flowgraph, source = gr.top_block(), blocks.file_source(gr.sizeof_gr_complex, path)
    if channels > 1:
        both = source, blocks.deinterleave(gr.sizeof_gr_complex)
        flowgraph.connect(*both)
        source = both[1]
    chains = [[*receiver(kind), blocks.null_sink(gr.sizeof_gr_complex)] for _ in range(channels)]
    for port, chain in enumerate(chains):
        flowgraph.connect((source, port), *chain)
    flowgraph.run()
    return chains[0][-1].nitems_read(0)


# GNU Radio gives each block a thread. They all share one processor here.
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
print("ready", flush=True)
for line in sys.stdin:
    kind, path, channels = line.rstrip("\n").split("\t")
    print(run(kind, path, int(channels)), flush=True)
