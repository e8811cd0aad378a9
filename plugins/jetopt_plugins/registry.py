"""Finds plugins through their entry points. A plugin that fails to load affects no other."""

import functools
from collections.abc import Iterable
from importlib import metadata, util
from typing import Any

import pluggy

from jetopt_core import Capabilities, DataLoader, Problem
from jetopt_plugins import hooks
from jetopt_plugins.algorithms import Algorithm
from jetopt_plugins.catalogues import AlgorithmCatalogue, Catalogue
from jetopt_plugins.formats import FileFormat
from jetopt_plugins.hooks import API_VERSION, Backend
from jetopt_plugins.options import check_option_names


class Registry:
    """Everything that the installed plugins register, and the errors of those that failed."""

    def __init__(self, entry_points: Iterable[metadata.EntryPoint]) -> None:
        self.faults: list[str] = []
        self.backends = Catalogue[Backend]("backend", self.faults)
        self.problems = Catalogue[type[Problem]]("problem", self.faults)
        self.loaders = Catalogue[type[DataLoader]]("loader", self.faults)
        self.formats = Catalogue[FileFormat]("file format", self.faults)
        self.algorithms = AlgorithmCatalogue()
        for point in entry_points:
            package = f"{point.dist.name} {point.dist.version}" if point.dist else point.value
            try:
                self._add(point.load(), package)
            except (Exception, SystemExit) as error:
                self.faults.append(
                    f"The plugin {point.name!r} of {package} failed to load: "
                    f"{type(error).__name__}: {error}"
                )

    def errors(self) -> list[str]:
        """A message for each plugin that failed to load, and for each name registered twice."""
        catalogues = (self.backends, self.problems, self.loaders, self.formats, self.algorithms)
        return [*self.faults, *(clash for each in catalogues for clash in each.clashes())]

    def _add(self, plugin: object, package: str) -> None:
        """Register all that one plugin offers, or nothing if any of it is faulty."""
        version = getattr(plugin, "JETOPT_API_VERSION", None)
        if version != API_VERSION:
            raise ValueError(
                f"{package} sets JETOPT_API_VERSION = {version!r}, but "
                f"jetopt {version_of('jetopt')} offers plugin API version {API_VERSION}"
            )
        # A manager for each plugin, so that a hook that raises takes no other plugin with it.
        manager = pluggy.PluginManager("jetopt")
        manager.add_hookspecs(hooks)
        manager.register(plugin)
        manager.check_pending()
        if not manager.get_hookcallers(plugin):
            raise ValueError("it has no function decorated with @hookimpl")
        found: list[tuple[Catalogue[Any], Any]] = []
        for catalogue, hook, check in (
            (self.backends, manager.hook.jetopt_register_backends, _check_backend),
            (self.problems, manager.hook.jetopt_register_problems, _check_problem),
            (self.loaders, manager.hook.jetopt_register_loaders, _check_loader),
            (self.formats, manager.hook.jetopt_register_formats, _check_format),
        ):
            for item in _offered_by(hook):
                check(item)
                if not isinstance(getattr(item, "name", None), str):
                    raise TypeError(f"{item!r} has no name; set `name = '...'` in it")
                found.append((catalogue, item))
        algorithms = _offered_by(manager.hook.jetopt_register_algorithms)
        for item in algorithms:
            if not isinstance(item, Algorithm):
                raise TypeError(f"{item!r} is not a jetopt_plugins.Algorithm")
        self.algorithms.offers += [(package, algorithm) for algorithm in algorithms]
        for catalogue, item in found:
            catalogue.offers.setdefault(item.name, []).append((package, item))


def _offered_by(hook: pluggy.HookCaller) -> list[Any]:
    items: list[Any] = []
    for reply in hook():
        if not isinstance(reply, Iterable):
            raise TypeError(
                f"{hook.name} must return a list, even of one item: write `return [...]`"
            )
        items += reply
    return items


def _check_own_name(item: type) -> None:
    """A subclass that kept a built-in's name would clash with it, and make both unusable."""
    namer = next((kind for kind in item.__mro__ if "name" in vars(kind)), item)
    if namer is not item and namer.__module__.startswith("jetopt_core."):
        raise TypeError(f"{item.__name__} needs a `name` of its own, not that of {namer.__name__}")


def _check_backend(item: Any) -> None:
    if not isinstance(item, Backend):
        raise TypeError(f"{item!r} is not a jetopt_plugins.Backend")
    if not isinstance(declared := item.capabilities, Capabilities):
        raise TypeError(f"the capabilities of {item.name!r} are not a jetopt_core.Capabilities")
    for owner, fields in (
        (item, ("requires", "distributions")),
        (declared, ("problems", "forms", "loaders")),
    ):
        for name in fields:
            names = getattr(owner, name)
            if not isinstance(names, tuple | list) or not all(isinstance(n, str) for n in names):
                raise TypeError(f"{name} must be a tuple of names, not {names!r}")
    check_option_names(item.options)


def _check_problem(item: Any) -> None:
    if not (isinstance(item, type) and issubclass(item, Problem)):
        raise TypeError(f"{item!r} is not a subclass of Problem; return the class, not an instance")
    if not hasattr(item, "__dataclass_fields__"):
        raise TypeError(f"{item!r} is not a dataclass; add @dataclass(frozen=True)")
    if missing := sorted(item.__abstractmethods__):
        raise TypeError(f"{item.__name__} must define {' and '.join(missing)}")
    _check_own_name(item)


def _check_loader(item: Any) -> None:
    if not (isinstance(item, type) and issubclass(item, DataLoader)):
        raise TypeError(f"{item!r} is not a subclass of DataLoader")
    _check_own_name(item)


def _check_format(item: Any) -> None:
    if not isinstance(item, FileFormat):
        raise TypeError(f"{item!r} is not a jetopt_plugins.FileFormat")


@functools.cache
def registry() -> Registry:
    return Registry(metadata.entry_points(group="jetopt"))


@functools.cache
def version_of(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "not installed"


def missing_modules(backend: Backend) -> list[str]:
    return [module for module in backend.requires if not _installed(module)]


def install_advice(backend: Backend) -> str:
    """The backend's install command. One guessed from a module could name a stranger's package."""
    return backend.install or f"the command in the documentation of {backend.name!r}"


def _installed(module: str) -> bool:
    try:
        return util.find_spec(module) is not None
    except Exception:  # Finding `sdk.cloud` imports `sdk`, which may raise anything.
        return False
