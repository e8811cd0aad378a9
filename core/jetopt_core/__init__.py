"""The interfaces between problems, data loaders, solvers and devices, and the built-in problems.

A `Problem` defines what is maximised. A `Solver` gets a `Job` with a batch of `Events`, may run
programs on a `Device`, and returns a `Solution`: a jet label for each particle. The problem then
scores those labels. Plugins subclass these types, and register them through `jetopt_plugins`.
"""

from jetopt_core.device import Annealer, Device, IsingModel, RemoteDevice, Samples
from jetopt_core.errors import (
    DeviceBusyError,
    DeviceError,
    InputError,
    JetoptError,
    JetoptWarning,
    MissingDependencyError,
    OptionError,
    SolverError,
    TaskError,
    UnsupportedError,
)
from jetopt_core.events import Events
from jetopt_core.interleaved import InterleavedSolver
from jetopt_core.job import EventJob, Job, SampleRequest
from jetopt_core.loader import DataLoader, ReadOnly, ReadWrite
from jetopt_core.problem import Evaluation, JetProblem, Problem, QuadraticForm
from jetopt_core.problems.cones import (
    JetFunction,
    MultiCone,
    MultiJetFunction,
    SingleCone,
    StableCone,
)
from jetopt_core.problems.progressive import Progressive
from jetopt_core.problems.thrust import MultiThrust, Thrust
from jetopt_core.problems.xcone import XCone
from jetopt_core.solution import EventSolution, Solution, TextColumn, VectorColumn
from jetopt_core.solver import Capabilities, Cost, EventSolver, Solver

__all__ = [
    "Annealer",
    "Capabilities",
    "Cost",
    "DataLoader",
    "Device",
    "DeviceBusyError",
    "DeviceError",
    "Evaluation",
    "EventJob",
    "EventSolution",
    "EventSolver",
    "Events",
    "InputError",
    "InterleavedSolver",
    "IsingModel",
    "JetFunction",
    "JetProblem",
    "JetoptError",
    "JetoptWarning",
    "Job",
    "MissingDependencyError",
    "MultiCone",
    "MultiJetFunction",
    "MultiThrust",
    "OptionError",
    "Problem",
    "Progressive",
    "QuadraticForm",
    "ReadOnly",
    "ReadWrite",
    "RemoteDevice",
    "SampleRequest",
    "Samples",
    "SingleCone",
    "Solution",
    "Solver",
    "SolverError",
    "StableCone",
    "TaskError",
    "TextColumn",
    "Thrust",
    "UnsupportedError",
    "VectorColumn",
    "XCone",
]
