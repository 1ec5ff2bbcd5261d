from . import plot as plot
from . import plugin as plugin
from . import special as special
from ._version import __version__
from .covert.correlation import CorrelationDetector, Estimates
from .covert.energy import EnergyDetector, energy_detector
from .covert.information import mutual_information, mutual_information_batch
from .covert.likelihood import LikelihoodRatio
from .covert.parity import ParityDetector
from .covert.report import Covertness, covertness
from .exceptions import (
    InputError,
    NcfffdError,
    NoDesignError,
    NotApplicableError,
    PluginError,
)
from .files.designs import load_design, save_design
from .model.channels import rician
from .model.constellation import Constellation
from .model.design import Design, SolverRecord
from .model.evaluation import DecisionRule, Errors, evaluate
from .model.point_to_point import PointToPoint, point_to_point
from .model.scenario import Dave, Scenario
from .radio.burst import Burst
from .radio.decisions import Decoding
from .radio.decoding import decode
from .radio.detection import Alarms, Detection, detect
from .radio.energies import read_energies
from .radio.manifest import Recording
from .radio.receiver import Receiver
from .radio.recording import record
from .radio.relay import Relay
from .simulator.gold import gold_sequence
from .simulator.rates import Rate, clopper_pearson
from .simulator.simulation import Simulation, simulate
from .solvers.goals import Goals
from .solvers.host import design
from .solvers.registry import InstalledSolver, installed_solvers, plugin_problems
from .studies.comparison import compare
from .studies.frontier import frontier
from .studies.paper.report import reproduce
from .studies.sweep.run import sweep

__all__ = [
    "Alarms",
    "Burst",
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
    "ParityDetector",
    "PluginError",
    "PointToPoint",
    "Rate",
    "Receiver",
    "Recording",
    "Relay",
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
    "read_energies",
    "record",
    "reproduce",
    "rician",
    "save_design",
    "simulate",
    "sweep",
]
