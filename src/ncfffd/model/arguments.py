"""The parameters that are arguments of `design` and `simulate`, and no field of a scenario."""

from ncfffd._parameters import Parameter
from ncfffd.model.constellation import NAMED_ORDERS
from ncfffd.model.decoders import DECODERS

SOLVER = Parameter(
    "joint", "Solver", "The solver; `ncfffd solvers` lists them.", "Solver",
    name="solver", kind=str, common=True,
)  # fmt: skip
ORDER = Parameter(
    None, "Level order",
    "The order of the levels: the paper's, all of Alice's 0s under her 1s, or a search for the "
    "best.",
    "Solver", name="order", kind=str, choices=(*NAMED_ORDERS, "best"), unset="interleaved",
    with_stealth="stacked, or best if Charlie emulates", common=True,
)  # fmt: skip
ALPHA = Parameter(
    None, "Share of energy on the jammed band",
    "Hold alpha, the share of Alice's energy that stays on the jammed band, at this value.",
    "Solver", name="alpha", symbol=r"\alpha", low=1e-6, high=1 - 1e-12, unset="free",
)  # fmt: skip
DECODER = Parameter(
    "jd", "Decoder", "Bob's decoder: joint dominant, or maximum a posteriori (also called jmap).",
    "Bob", name="decoder", kind=str, choices=DECODERS, aliases={"jmap": "map"}, common=True,
)  # fmt: skip
DELAY = Parameter(
    0, "Delay", "The lag of the relayed path.", "Bob",
    name="delay", kind=int, symbol="n", unit="symbols", low=0, high=1_000_000, common=True,
)  # fmt: skip
SCRAMBLER = Parameter(
    None, "Dummy bits", "The source of the dummy bits on the jammed band.", "Dummy bits",
    name="scrambler", kind=str, choices=("gold", "keystream"), unset="gold",
    with_stealth="keystream",
)  # fmt: skip
EMULATE = Parameter(
    None, "Emulation",
    "Before the attack, Charlie emulates the relay instead of sending ASK. It excludes a stated "
    "cover.",
    "Scenario", name="emulate", kind=bool, unset="off",
    with_stealth="on, if there is a delay and no stated cover",
)  # fmt: skip
RICIAN_K = Parameter(
    None, "Rician factor",
    "Simulate Rician fading, at the iq level, with this linear K factor.", "Channel",
    name="rician_k", symbol="K", low=0, high=1e6, unset="Rayleigh fading", saved=False,
)  # fmt: skip
