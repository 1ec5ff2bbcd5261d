"""What a detector of Dave's is. To add one, write a file and list it in `registry.py`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._threads import Progress, no_progress
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.simulator.rates import Interval, wilson
from ncfffd.simulator.scramblers import Key
from ncfffd.simulator.traffic import before_the_attack

VERDICTS = ("exposed", "undecided", "hidden")  # the worst comes first

Frames = Sequence[Floats]
"""Energies on f_AB, and on f_CB if it is watched: each (frames, L), averaged over the antennas."""
Share = tuple[float, Interval]
"""A probability with its 95% interval."""


class Assessment(NamedTuple):
    """A design to assess. The other fields are the arguments of `covertness`.

    A quick assessment is for the main screen: only each detector's first result, from few frames.
    """

    design: Design
    quick: bool = False
    trials: int | None = None
    k: int = 2
    seed: int = 0
    key: Key | None = None
    ed_model: str = "exact"
    threads: int | None = None

    def __repr__(self) -> str:
        return f"Assessment({self.design!r})"  # without the key


class Watch(NamedTuple):
    """What Dave knows when he watches captures. Most fields are the arguments of `detect`."""

    scenario: Scenario
    dave: Dave
    design: Design | None
    gains: tuple[float, ...]  # his receiver's power gain on each band that he watches
    before: Callable[[], Iterator[Frames]] | None  # captures from before the attack, in blocks
    k: int
    tau_cd: float | None
    seed: int

    @property
    def model(self) -> Design:
        """A design that gives the traffic before the attack."""
        if self.design and self.design.emulate:
            return self.design
        return before_the_attack(self.scenario, self.dave)


class FrameTest(NamedTuple):
    """A detector with its threshold set, ready for captures."""

    threshold: float
    alarms: Callable[[Frames], NDArray[np.bool_]]  # one for each frame
    false_alarms: Share | None = None  # if None, they are counted on frames from before the attack
    exact_sum: float | None = None  # P_FA + P_MD against the design, if that is known exactly


class Detector(Protocol):
    """One way for Dave to decide, from a frame, whether a countermeasure is running."""

    @property
    def name(self) -> str:
        """Its field in a `Detection`."""

    @property
    def label(self) -> str:
        """A word or two for the screen of `detect`."""

    @property
    def titles(self) -> Mapping[str, str]:
        """Its fields in a `Covertness`, each with a title. The first counts for the verdict."""

    @property
    def paper(self) -> bool:
        """Whether it is in the paper's threat model."""

    @property
    def shortest_frame(self) -> int:
        """It does not apply to frames of fewer symbols."""

    def assess(self, task: Assessment, progress: Progress = no_progress) -> Mapping[str, Any]:
        """Its results by field: dataclasses with `worst_sum`, `margin` and `verdict`, and with
        `interval` if they come from a simulation. Each is the least over Dave's range of mismatch.
        One that cannot be given is left out."""

    def frame_test(self, watch: Watch) -> FrameTest | str:
        """Its test for captures, or what it lacks."""


def verdict_of(interval: Interval, required: float) -> str:
    """The verdict on a P_FA + P_MD that lies in this interval."""
    low, high = interval
    return "hidden" if low >= required else "exposed" if high < required else "undecided"


def counted_share(count: int, frames: int) -> Share:
    """The share of frames in which something happened."""
    return count / frames, wilson(count, frames)
