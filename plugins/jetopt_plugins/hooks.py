"""The hooks through which a plugin adds to jetopt, and `Backend`, which describes a backend.

A plugin is a module that sets `JETOPT_API_VERSION = 1` and defines one or more of the hooks below,
each decorated with `hookimpl`. Its package names the module in its `pyproject.toml`:

    [project.entry-points.jetopt]
    my-plugin = "my_module"

Once the package is installed, every use of jetopt imports that module, so keep it quick to import.
`jetopt backends` shows the error of a plugin that fails to load.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, is_dataclass
from typing import Any

import pluggy

from jetopt_core import Capabilities, DataLoader, Problem, Solver
from jetopt_plugins.algorithms import Algorithm
from jetopt_plugins.formats import FileFormat

API_VERSION = 1
"""The version of the plugin API that this jetopt offers.

A plugin states the version that it was written for as `JETOPT_API_VERSION = 1`, and is loaded only
if the two agree.
"""

hookimpl = pluggy.HookimplMarker("jetopt")
"""The decorator that marks a function in a plugin's module as one of jetopt's hooks.

The function's name says which hook it is. It takes no arguments, and returns a list.

Examples:
    >>> from jetopt_plugins import hookimpl
    >>> @hookimpl
    ... def jetopt_register_backends():
    ...     return []
    >>> jetopt_register_backends()
    []
"""

hookspec = pluggy.HookspecMarker("jetopt")


@dataclass(frozen=True)
class NoOptions:
    """For a backend with no options of its own."""


@dataclass(frozen=True, kw_only=True)
class Backend:
    """A backend: a named way to make a `Solver`, together with its options.

    Return it from the hook `jetopt_register_backends`, and users can choose it by name. To try it
    without installing anything, pass the object itself as `backend=`. For new hardware,
    `annealer_backend` and `gate_backend` build this description for you.

    Making one should import nothing heavy. Import a vendor's SDK inside `create`.

    Attributes:
        name: What `backend=` and `--backend` select.
        summary: One line for `jetopt backends`.
        create: `create(options)` returns the solver, given an instance of `options`.
        capabilities: What `jetopt backends` lists without calling `create`: the solver's
            capabilities under the default options. A run uses those of the solver itself, but needs
            a budget if either says `paid`.
        options: A frozen dataclass whose fields are the backend's options. A field may be a bool,
            an int, a float, a str, a `Literal`, a `tuple[X, ...]` of these, or one of these or
            None. jetopt checks the types, and `__post_init__` may raise `OptionError` for the rest.
            Options are written into every result, so none may hold a credential.
        requires: The modules that `create` imports. Without them, users get a
            `MissingDependencyError`.
        install: The command that installs those modules, for that error's message.
        distributions: The installed packages whose versions are recorded in each result.

    Raises:
        TypeError: If `options` is not a dataclass.

    Examples:
        A backend that splits each event across a coordinate axis, which the user may choose:

        >>> from dataclasses import dataclass
        >>> from typing import Literal
        >>> import jetopt
        >>> from jetopt_core import Capabilities, EventSolution, EventSolver
        >>> @dataclass(frozen=True)
        ... class SplitOptions:
        ...     across: Literal["x", "y", "z"] = "z"
        >>> class Split(EventSolver):
        ...     capabilities = Capabilities(problems=("thrust",))
        ...     def __init__(self, options):
        ...         self.column = "xyz".index(options.across)
        ...     def solve_event(self, job):
        ...         return EventSolution((job.event[:, self.column] < 0).astype("int32"))
        >>> split = Backend(
        ...     name="split",
        ...     summary="splits each event across a coordinate axis",
        ...     create=Split,
        ...     capabilities=Split.capabilities,
        ...     options=SplitOptions,
        ... )
        >>> event = [[4, 0, 3], [-4, 0, 3]]
        >>> float(jetopt.thrust(event, backend=split).value)
        0.6
        >>> float(jetopt.thrust(event, backend=split, across="x").value)
        0.8
    """

    name: str
    summary: str
    create: Callable[[Any], Solver]
    capabilities: Capabilities
    options: type = NoOptions
    requires: tuple[str, ...] = ()
    install: str = ""
    distributions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (isinstance(self.options, type) and is_dataclass(self.options)):
            raise TypeError(
                f"The options of the backend {self.name!r} must be a class that is decorated with "
                f"@dataclass(frozen=True), not {self.options!r}."
            )


@hookspec
def jetopt_register_backends() -> Iterable[Backend]:
    """The hook that adds backends, which users then choose with `backend=` or `--backend`.

    Returns:
        A list of `Backend`. If two packages register the same name, neither can be used.

    Examples:
        >>> from jetopt_backends.annealing import annealer_backend
        >>> from jetopt_plugins import hookimpl
        >>> def open_chip(options):
        ...     from our_sdk import Chip  # An Annealer, imported only when it is used.
        ...     return Chip(options)
        >>> @hookimpl
        ... def jetopt_register_backends():
        ...     backend = annealer_backend(
        ...         name="lab", summary="", device=open_chip, max_spins=64, requires=("our_sdk",)
        ...     )
        ...     return [backend]
        >>> [backend.name for backend in jetopt_register_backends()]
        ['lab']
    """
    raise NotImplementedError


@hookspec
def jetopt_register_problems() -> Iterable[type[Problem]]:
    """The hook that adds problems, which users then choose with `--problem`.

    The fields of a problem become its parameters, as in `--problem forward -P penalty=0.5`.

    Returns:
        A list of subclasses of `Problem`. Each is a frozen dataclass with a `name` of its own.

    Examples:
        >>> from dataclasses import dataclass
        >>> from jetopt_core import JetProblem
        >>> from jetopt_plugins import hookimpl
        >>> @dataclass(frozen=True)
        ... class Forward(JetProblem):
        ...     penalty: float = 0.9
        ...     name = "forward"
        ...     def score(self, jets):
        ...         return jets[:, 2] - self.penalty * jets[:, 3]
        >>> @hookimpl
        ... def jetopt_register_problems():
        ...     return [Forward]
        >>> [problem.name for problem in jetopt_register_problems()]
        ['forward']
    """
    raise NotImplementedError


@hookspec
def jetopt_register_loaders() -> Iterable[type[DataLoader]]:
    """The hook that adds data loaders, which users then choose with the option `loader`.

    Returns:
        A list of subclasses of `DataLoader`. Each has a `name` of its own, and can be created
        without arguments.

    Examples:
        >>> import numpy as np
        >>> from jetopt_core import ReadWrite
        >>> from jetopt_plugins import hookimpl
        >>> class Zeroed(ReadWrite):
        ...     name = "zeroed"
        ...     def workspace(self, shape, dtype=float):
        ...         return np.zeros(shape, dtype)
        >>> @hookimpl
        ... def jetopt_register_loaders():
        ...     return [Zeroed]
        >>> [loader().serves_as("read-write") for loader in jetopt_register_loaders()]
        [True]
    """
    raise NotImplementedError


@hookspec
def jetopt_register_formats() -> Iterable[FileFormat]:
    """The hook that adds file formats, which `jetopt.read` and `jetopt run` then recognise.

    Returns:
        A list of `FileFormat`.

    Examples:
        >>> from jetopt_plugins import FileFormat, hookimpl
        >>> def read(stream):
        ...     stream.readline()  # The first line is the format's signature.
        ...     for line in stream:
        ...         values = [float(word) for word in line.split()]
        ...         yield {"px": values[0::3], "py": values[1::3], "pz": values[2::3]}
        >>> @hookimpl
        ... def jetopt_register_formats():
        ...     return [FileFormat(name="toy", recognise=lambda s: s[:3] == b"TOY", read=read)]
        >>> [each.recognise(b"TOY 1.0") for each in jetopt_register_formats()]
        [True]
    """
    raise NotImplementedError


@hookspec
def jetopt_register_algorithms() -> Iterable[Algorithm]:
    """The hook that adds algorithms to the `cpu` backend, for a built-in problem or your own.

    Returns:
        A list of `Algorithm`. Two packages may not use the same name for the same problem.

    Examples:
        >>> import numpy as np
        >>> from jetopt_core import Solution, Thrust
        >>> from jetopt_plugins import Algorithm, hookimpl
        >>> def split_at_equator(job, options):
        ...     labels = (job.events.pz < 0).astype(np.int32)
        ...     return Solution(labels, proven=np.zeros(len(job.events), bool))
        >>> @hookimpl
        ... def jetopt_register_algorithms():
        ...     return [Algorithm(name="equator", problem=Thrust, solve=split_at_equator)]
        >>> [algorithm.name for algorithm in jetopt_register_algorithms()]
        ['equator']
    """
    raise NotImplementedError
