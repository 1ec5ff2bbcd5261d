"""The law of a receiver's energy on each channel.

To add a kind of fading, write an `EnergyLaw` in a file of its own and name it in `FADING_LAWS`.
It is consulted for every scenario that `is_paper_channel` does not accept.
"""

from typing import NamedTuple

from ncfffd._fast.law import Law
from ncfffd._fast.tabulated import Tabulated
from ncfffd.model.energy_laws.calibration import with_gain_error, with_noise_error
from ncfffd.model.energy_laws.correlated import CorrelatedLaw
from ncfffd.model.energy_laws.gamma import GammaLaw
from ncfffd.model.energy_laws.interface import CompiledLaw, EnergyLaw
from ncfffd.model.scenario import Scenario

FADING_LAWS: list[type[EnergyLaw]] = [CorrelatedLaw, GammaLaw]
"""The first one that accepts a scenario is used. The gamma law accepts them all."""


class ReceiverLaws(NamedTuple):
    """The law from which a receiver takes its thresholds, and the one that its energy really has.

    They may hold tables, so one thread at a time may use them.
    """

    nominal: EnergyLaw
    true: EnergyLaw

    @property
    def kernels(self) -> tuple[Law, Law]:
        return self.nominal.kernel, self.true.kernel


def nominal_law(scenario: Scenario, antennas: int) -> EnergyLaw:
    """The law at the nominal noise and gain."""
    return next(filter(None, (law.for_scenario(scenario, antennas) for law in FADING_LAWS)))


def laws_at_charlie(scenario: Scenario) -> ReceiverLaws:
    """His noise includes his self-interference, which has no error."""
    nominal = law = tabulated(nominal_law(scenario, scenario.nc))
    if scenario.noise_error_db:
        law = with_noise_error(law, scenario.noise_error_db, thermal=scenario.noise)
    return ReceiverLaws(nominal, law)


def laws_at_bob(scenario: Scenario) -> ReceiverLaws:
    """Each average is taken over a table of the law before it."""
    nominal = law = tabulated(nominal_law(scenario, scenario.nb))
    if scenario.gain_error_db:
        law = tabulated(with_gain_error(law, scenario.gain_error_db))
    if scenario.noise_error_db:
        law = tabulated(with_noise_error(law, scenario.noise_error_db))
    return ReceiverLaws(nominal, law)


def tabulated(law: EnergyLaw) -> EnergyLaw:
    """The same law, interpolated wherever it is asked for often. The gamma law needs no table."""
    return law if isinstance(law, GammaLaw) else CompiledLaw(Tabulated(law.kernel))
