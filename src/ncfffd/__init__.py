"""Design, simulate and test non-coherent fast-forward relay links under a full-duplex jammer.

The public names are those here, in `ncfffd.special` and in `ncfffd.plugin`. Every other module is
private and may change.
"""

from ncfffd._version import __version__
from ncfffd.covert.correlation import CorrelationDetector, Estimates
from ncfffd.covert.energy import EnergyDetector, energy_detector
from ncfffd.covert.information import mutual_information, mutual_information_batch
from ncfffd.covert.likelihood import LikelihoodRatio
from ncfffd.covert.report import Covertness, covertness
from ncfffd.exceptions import (
    InputError,
    NcfffdError,
    NoDesignError,
    NotApplicableError,
    PluginError,
)
from ncfffd.files.designs import load_design, save_design
from ncfffd.link.gold import gold_sequence
from ncfffd.link.rates import Rate, clopper_pearson
from ncfffd.link.simulation import Simulation, simulate
from ncfffd.model.constellation import Constellation
from ncfffd.model.design import Design, SolverRecord
from ncfffd.model.evaluation import DecisionRule, Errors, evaluate
from ncfffd.model.point_to_point import PointToPoint, point_to_point
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.radio.decoding import Decoding, decode
from ncfffd.radio.detection import Alarms, Detection, detect
from ncfffd.radio.recording import Recording, record
from ncfffd.solvers.goals import Goals
from ncfffd.solvers.host import design
from ncfffd.solvers.registry import InstalledSolver, installed_solvers, plugin_problems
from ncfffd.studies.comparison import compare
from ncfffd.studies.frontier import frontier
from ncfffd.studies.paper.report import reproduce
from ncfffd.studies.sweeps import sweep

__all__ = [
    "Alarms",
    "Constellation",
    "CorrelationDetector",
    "Covertness",
    "Dave",
    "DecisionRule",
    "Decoding",
    "Design",
    "Detection",
    "EnergyDetector",
    "Errors",
    "Estimates",
    "Goals",
    "InputError",
    "InstalledSolver",
    "LikelihoodRatio",
    "NcfffdError",
    "NoDesignError",
    "NotApplicableError",
    "PluginError",
    "PointToPoint",
    "Rate",
    "Recording",
    "Scenario",
    "Simulation",
    "SolverRecord",
    "__version__",
    "clopper_pearson",
    "compare",
    "covertness",
    "decode",
    "design",
    "detect",
    "energy_detector",
    "evaluate",
    "frontier",
    "gold_sequence",
    "installed_solvers",
    "load_design",
    "mutual_information",
    "mutual_information_batch",
    "plugin_problems",
    "point_to_point",
    "record",
    "reproduce",
    "save_design",
    "simulate",
    "sweep",
]
