"""What a run's results depend on, and so what may not change when it is resumed."""

import dataclasses
import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from jetopt.readers.opening.input_file import InputFile
from jetopt.results.header import plain
from jetopt.runner.request import Request
from jetopt_core import Problem
from jetopt_plugins.dispatch.session import Session

SAMPLED_BYTES = 1 << 16
NO_DEFAULT = "not set"

Setting = tuple[str, Any, Any]  # its name, its earlier value and its present one


def provenance_of(request: Request, session: Session) -> dict[str, Any]:
    provenance = session.provenance(request.problem)
    del provenance["options"]["workers"]  # So that the file is the same for any number.
    provenance |= {
        "inputs": [_fingerprint(file) for file in request.inputs],
        "incomplete_inputs": [],
        "reading": dataclasses.asdict(request.reading),
        **{field.name: getattr(request, field.name) for field in _own_settings(request)},
    }
    return dict(plain(provenance))


def differences(
    before: dict[str, Any], now: dict[str, Any], request: Request, remote: bool
) -> list[str]:
    """Why the run `request`, whose provenance is `now`, cannot take over results from `before`."""
    settings = [(key, before[key], now[key]) for key in ("problem", "backend", "device")]
    if all(old == new for _, old, new in settings):  # Otherwise their options are not comparable.
        options = _result_fields(request.settings.options) + _result_fields(request.settings.common)
        settings += _parameters(request.problem, before["parameters"], now["parameters"])
        settings += _paired(options, before["options"], now["options"])
    settings += _paired(_own_settings(request), before, now)
    settings += _paired(_result_fields(request.reading), before["reading"], now["reading"])
    settings.append(("the number of inputs", len(before["inputs"]), len(now["inputs"])))
    if remote:  # Another journal would not know what has been paid for.
        old, new = (Path(run["options"]["journal"] or "").name for run in (before, now))
        settings.append(("journal", old, new))
    found = [f"{name} was {old!r} and is now {new!r}" for name, old, new in settings if old != new]
    if len(before["inputs"]) == len(now["inputs"]):
        for was, fingerprint in zip(before["inputs"], now["inputs"], strict=True):
            if Path(was["path"]).name != Path(fingerprint["path"]).name:
                found.append(f"the input {was['path']} is now {fingerprint['path']}")
            elif any(was[key] != fingerprint.get(key) for key in was if key != "path"):
                found.append(f"the input {fingerprint['path']} has changed")
    return found


def _result_fields(options: Any) -> list[dataclasses.Field[Any]]:
    """The fields of a dataclass that can affect results."""
    fields = dataclasses.fields(options) if dataclasses.is_dataclass(options) else ()
    return [field for field in fields if field.metadata.get("affects_results", True)]


def _own_settings(request: Request) -> list[dataclasses.Field[Any]]:
    return [field for field in _result_fields(request) if field.default is not dataclasses.MISSING]


def _paired(
    fields: Iterable[dataclasses.Field[Any]], before: dict[str, Any], now: dict[str, Any]
) -> Iterator[Setting]:
    """A setting that the earlier run lacks did not exist yet, and so counts as its default."""
    for field in fields:
        if field.name in now:
            yield field.name, before.get(field.name, _default(field)), now[field.name]


def _default(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return plain(field.default_factory())
    return NO_DEFAULT if field.default is dataclasses.MISSING else plain(field.default)


def _parameters(problem: Problem, before: dict[str, Any], now: dict[str, Any]) -> Iterator[Setting]:
    for name, old, new in _paired(_result_fields(problem), before, now):
        inner = getattr(problem, name)
        if isinstance(inner, Problem) and isinstance(old, dict) and old["name"] == inner.name:
            yield from _parameters(inner, old, new)
        else:
            yield f"the problem's {name}", old, new


def _fingerprint(file: InputFile) -> dict[str, Any]:
    """Facts that change when an input does. Those that a pipe or a URL lacks are None."""
    return {
        "path": os.fsencode(str(file)).decode(errors="replace"),
        "bytes": file.size or None,
        "modified": file.modified,
        "ends_sha256": _digest_of_ends(file) if file.repeatable else None,
    }


def _digest_of_ends(file: InputFile) -> str:
    """Hashing a whole input would take as long as solving it."""
    with file.open() as stream:
        sample = stream.read(SAMPLED_BYTES)
        if not file.why_sequential:
            stream.seek(max(0, file.size - SAMPLED_BYTES))
            sample += stream.read(SAMPLED_BYTES)
    return hashlib.sha256(sample).hexdigest()[:16]
