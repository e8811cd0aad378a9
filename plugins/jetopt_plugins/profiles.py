"""Reads jetopt.toml. A profile holds only names and plain values, never code."""

import codecs
import functools
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from jetopt_core import OptionError
from jetopt_core.errors import suggest

FILE_NAME = "jetopt.toml"
FORMAT_VERSION = 1
MAX_BYTES = 1 << 20


@dataclass(frozen=True)
class ConfigFile:
    """One jetopt.toml: its profiles by name, and the name of its default profile."""

    path: str
    default: str | None
    profiles: Mapping[str, Mapping[str, object]]


def search_paths() -> list[str]:
    """Where a jetopt.toml may be: in the working folder, and then in the user's config folder."""
    folder = os.environ.get("XDG_CONFIG_HOME")
    if not folder and os.name == "nt":
        folder = os.environ.get("APPDATA")
    return [FILE_NAME, _user_file(folder, os.environ.get("HOME"))]


@functools.lru_cache(maxsize=8)
def _user_file(folder: str | None, home: str | None) -> str:
    """Cached, because every call of `solve` asks. `home` is an argument only to key the cache."""
    base = folder or os.path.expanduser("~/.config")  # noqa: PTH111
    return str(Path(base, "jetopt", FILE_NAME))


def config_files() -> list[ConfigFile]:
    return [_read(Path(path).absolute()) for path in search_paths() if os.access(path, os.F_OK)]


def _read(path: Path) -> ConfigFile:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise OptionError(f"{path} cannot be read: {error.strerror}.") from error
    if len(content) > MAX_BYTES:
        raise OptionError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes.")
    return _parse(str(path), content)


@functools.lru_cache(maxsize=8)
def _parse(path: str, content: bytes) -> ConfigFile:
    try:
        table = tomllib.loads(_decode(content).replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise OptionError(f"{path}, line {line}: not UTF-8 or UTF-16. Save it as UTF-8.") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise OptionError(f"{path} is not valid TOML: {error}.") from error
    known = ("default", "profiles", "version")
    for key in table:
        if key not in known:
            raise OptionError(
                f"{path}: unknown key {key!r}. {suggest(key, known)} "
                "A backend and its options go under [profiles.NAME]."
            )
    if table.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise OptionError(
            f"{path} has version {table['version']!r}; this jetopt reads {FORMAT_VERSION}."
        )
    default = table.get("default")
    profiles = table.get("profiles", {})
    if not isinstance(default, str | None):
        raise OptionError(f"{path}: default must be the name of a profile, not {default!r}.")
    if not isinstance(profiles, dict) or not all(isinstance(p, dict) for p in profiles.values()):
        raise OptionError(f"{path}: each profile must be a table, [profiles.NAME].")
    return ConfigFile(path, default, profiles)


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content[:2]:  # UTF-16 without a byte-order mark: TOML starts with ASCII.
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    return content.decode("utf-8-sig")
