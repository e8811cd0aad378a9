"""Merges arguments, JETOPT_PROFILE and config files into one checked choice of backend."""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jetopt_core import OptionError
from jetopt_core.errors import suggest
from jetopt_plugins.hooks import Backend
from jetopt_plugins.options import CommonOptions, build, common_types, convert, field_types
from jetopt_plugins.profiles import ConfigFile, config_files, search_paths
from jetopt_plugins.registry import registry

ARGUMENT = "argument"


@dataclass(frozen=True)
class Settings:
    """A backend with all its options. Other processes rebuild it without reading any config."""

    backend: Backend
    options: Any  # an instance of `backend.options`
    common: CommonOptions
    profile: str | None
    origins: Mapping[str, str]  # where each value that is not a default came from

    def values(self) -> dict[str, object]:
        own = vars(self.options)
        return {**own, **{key: value for key, value in vars(self.common).items() if key not in own}}

    def with_common(self, **changes: Any) -> "Settings":
        return dataclasses.replace(self, common=dataclasses.replace(self.common, **changes))


def resolve_settings(
    backend: str | Backend | None = None,
    profile: str | None = None,
    options: Mapping[str, object] | None = None,
) -> Settings:
    for key, name in (("backend", backend), ("profile", profile)):
        if name is not None and not isinstance(name, str | Backend):
            raise OptionError(f"{key} must be a name, not {name!r}.")
    wanted = backend.name if isinstance(backend, Backend) else backend
    name, chosen_by, file = _choose_profile(profile)
    if name is None and backend is None and not options:
        return _defaults(registry().backends.get("cpu"))
    values: dict[str, object] = {}
    origins: dict[str, str] = {}
    if name is not None and file is not None:
        values = dict(file.profiles[name])
        source = f"profile {name!r} in {file.path}"
        if wanted in (None, values.get("backend", wanted)):
            origins = {"profile": chosen_by, **dict.fromkeys(values, source)}
            if isinstance(journal := values.get("journal"), str):
                # Unlike Path's, this expanduser does not raise at an unknown user.
                values["journal"] = Path(file.path).parent / os.path.expanduser(journal)  # noqa: PTH111
        elif profile is not None:
            raise OptionError(f"The {source} is for {values['backend']!r}, not {wanted!r}.")
        else:  # The argument wins, and another backend's options do not carry over.
            name, values = None, {}
    given = {**(options or {}), **({"backend": backend} if backend is not None else {})}
    origins |= dict.fromkeys(given, ARGUMENT)
    return _checked({**values, **given}, name, origins)


_latest_defaults: Settings | None = None


def _defaults(backend: Backend) -> Settings:
    """The same object each time, so that a loop over single events can keep its session."""
    global _latest_defaults
    if _latest_defaults is None or _latest_defaults.backend is not backend:
        _latest_defaults = Settings(backend, backend.options(), CommonOptions(), None, {})
    return _latest_defaults


def _choose_profile(argument: str | None) -> tuple[str | None, str, ConfigFile | None]:
    files = config_files()
    choices = [(argument, ARGUMENT), (os.environ.get("JETOPT_PROFILE") or None, "JETOPT_PROFILE")]
    for file in files:
        choices.append((file.default, f"default in {file.path}"))
    for name, chosen_by in choices:
        if name is None:
            continue
        for file in files:
            if name in file.profiles:
                return name, chosen_by, file
        known = {known for file in files for known in file.profiles}
        places = " or ".join(str(Path(path).absolute()) for path in search_paths())
        raise OptionError(f"No profile {name!r} ({chosen_by}) in {places}. {suggest(name, known)}")
    return None, "", None


def _checked(values: dict[str, object], profile: str | None, origins: dict[str, str]) -> Settings:
    suspects = ["backend"]
    try:
        backend = values.pop("backend", "cpu")
        if not isinstance(backend, Backend):
            backend = registry().backends.get(str(convert("backend", backend, str)))
        common = common_types(backend.options)
        hints = {**field_types(backend.options), **common}
        for key, value in values.items():
            suspects = [key]
            if key not in hints:
                hint = suggest(key, [*hints, "backend"])
                raise OptionError(f"The backend {backend.name!r} has no option {key!r}. {hint}")
            values[key] = convert(key, value, hints[key])
            if key == "loader" and values[key] is not None:
                registry().loaders.get(str(values[key]))
        suspects = list(values)
        own = {key: value for key, value in values.items() if key not in common}
        shared = {key: value for key, value in values.items() if key in common}
        options: object = build(backend.options, own, f"The backend {backend.name!r}")
        return Settings(backend, options, build(CommonOptions, shared, "jetopt"), profile, origins)
    except OptionError as error:
        named = [key for key in suspects if len(suspects) == 1 or key in str(error)]
        for source in (origins.get(key, ARGUMENT) for key in named):
            if source != ARGUMENT:
                raise OptionError(f"In {source}: {error}") from None
        raise
