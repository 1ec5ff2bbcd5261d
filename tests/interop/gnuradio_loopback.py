"""Alice, Charlie and Bob without fading, under GNU Radio's Python. Prints Bob's PDUs."""

import json
import sys

import numpy as np
import pmt
from gnuradio import analog, blocks, gr

from ncfffd import load_design
from ncfffd.gnuradio.blocks import Alice, Bob, Charlie

path, sps, pulse = sys.argv[1], float(sys.argv[2]), sys.argv[3]
link, (bits, symbols) = load_design(path).scenario, np.load("data.npy").T
graph, size = gr.top_block(), gr.sizeof_gr_complex
alice, charlie = Alice(path, bits, sps, pulse), Charlie(path, symbols, sps, pulse, gain=0.25)
bob, both, noisy = Bob(path, sps, pulse), blocks.add_cc(), blocks.add_cc()
graph.connect(alice, blocks.repeat(size, link.nc), charlie, (both, 0))
graph.connect(alice, blocks.multiply_const_cc(1j), (both, 1))
graph.connect(both, blocks.repeat(size, link.nb), noisy, bob)
graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, link.noise**0.5, 1), (noisy, 1))
jammed = [blocks.vector_sink_c(), blocks.vector_sink_c()]
for user, sink in zip((alice, charlie), jammed, strict=True):
    graph.connect((user, 1), sink)
stores = {port: blocks.message_debug() for port in ("alice", "charlie")}
for port, store in stores.items():
    graph.msg_connect(bob, port, store, "store")
graph.run()
np.save("jammed.npy", [sink.data() for sink in jammed])
pdus = {port: pmt.to_python(pmt.cdr(store.get_message(0))) for port, store in stores.items()}
print(json.dumps({port: values.tolist() for port, values in pdus.items()}))
