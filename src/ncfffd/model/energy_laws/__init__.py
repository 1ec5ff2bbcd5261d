"""The law of a receiver's energy on each channel.

To add a kind of fading, write an `EnergyLaw` in a file of its own and name it in `FADING_LAWS`.
It is consulted for every scenario that `is_paper_channel` does not accept.
"""

from ncfffd.model.energy_laws.calibration import GainError, NoiseAndGainError, NoiseError
from ncfffd.model.energy_laws.correlated import CorrelatedLaw
from ncfffd.model.energy_laws.gamma import GammaLaw
from ncfffd.model.energy_laws.interface import EnergyLaw
from ncfffd.model.energy_laws.tabulated import tabulated
from ncfffd.model.scenario import Scenario

FADING_LAWS: list[type[EnergyLaw]] = [CorrelatedLaw, GammaLaw]
"""The first one that accepts a scenario is used. The gamma law accepts them all."""


def nominal_law(scenario: Scenario, antennas: int) -> EnergyLaw:
    """The law at the nominal noise and gain, from which Charlie and JD take their thresholds."""
    return next(filter(None, (law.for_scenario(scenario, antennas) for law in FADING_LAWS)))


def law_at_charlie(scenario: Scenario, self_interference: float) -> EnergyLaw:
    """The law that Charlie's energy really has. His self-interference is a part of its noise."""
    law = nominal_law(scenario, scenario.nc)
    if scenario.noise_error_db:
        return NoiseError(law, scenario.noise_error_db, self_interference)
    return law


def law_at_bob(scenario: Scenario) -> EnergyLaw:
    """The law that Bob's energy really has."""
    law = nominal_law(scenario, scenario.nb)
    noise_db, gain_db = scenario.noise_error_db, scenario.gain_error_db
    if noise_db and gain_db:
        return NoiseAndGainError(tabulated(law), noise_db, gain_db)
    if noise_db:
        return NoiseError(tabulated(law), noise_db)
    return GainError(tabulated(law), gain_db) if gain_db else law
