"""`jetopt config`."""

from pathlib import Path

from jetopt.cli.arguments import BackendFlag, OptionFlags, ProfileFlag, settings_from
from jetopt.terminal import printable
from jetopt_plugins.profiles import search_paths

WIDEST_ALIGNED_VALUE = 40


def config(
    backend: BackendFlag = None, profile: ProfileFlag = None, options: OptionFlags = None
) -> None:
    """Show the settings in force and their origins."""
    settings = settings_from(backend, profile, options)
    values = {"profile": settings.profile, "backend": settings.backend.name, **settings.values()}
    shown = {key: "(not set)" if value is None else repr(value) for key, value in values.items()}
    key_width = max(map(len, shown))
    value_width = min(WIDEST_ALIGNED_VALUE, max(map(len, shown.values())))
    for key, text in shown.items():
        origin = printable(settings.origins.get(key, "default"))
        print(f"{key:{key_width}}  {text:{value_width}}  {origin}")
    print("\nFiles, the first taking precedence:")
    for path in map(Path, search_paths()):
        print(f"  {printable(path.absolute())}{'' if path.exists() else ' (absent)'}")
