"""What a run's results depend on, and so what may not change when it is resumed."""

import dataclasses
import hashlib
import os
from pathlib import Path
from typing import Any

from jetopt.results.header import plain
from jetopt.runner.request import Request
from jetopt_plugins.dispatch.session import Session

SAMPLED_BYTES = 1 << 16
FREE_TO_CHANGE = ("max_tasks", "timeout", "retries", "workers", "sort_workers", "journal")


def provenance_of(request: Request, session: Session) -> dict[str, Any]:
    provenance = session.provenance(request.problem)
    del provenance["options"]["workers"]  # The same bytes, however many wrote them.
    provenance |= {
        "inputs": [_stamp(path) for path in request.inputs],
        "reading": dataclasses.asdict(request.reading),
        "max_events": request.max_events,
        "shapes": request.shapes,
    }
    return dict(plain(provenance))


def differences(before: dict[str, Any], now: dict[str, Any], remote: bool) -> list[str]:
    """Why the run `now` cannot take over results from `before`."""
    old, new = _decisive(before, remote), _decisive(now, remote)
    found = [
        f"{key} was {old[key]!r} and is now {new[key]!r}"
        for key in old
        if key in new and old[key] != new[key]
    ]
    if len(before["inputs"]) == len(now["inputs"]):
        for was, stamp in zip(before["inputs"], now["inputs"], strict=True):
            if Path(was["path"]).name != Path(stamp["path"]).name:
                found.append(f"the input {was['path']} is now {stamp['path']}")
            elif {**was, "path": ""} != {**stamp, "path": ""}:
                found.append(f"the input {stamp['path']} has changed")
    return found


def _decisive(provenance: dict[str, Any], remote: bool) -> dict[str, Any]:
    options = provenance["options"]
    return {
        **{
            key: provenance[key] for key in ("problem", "backend", "device", "max_events", "shapes")
        },
        **{f"the problem's {key}": value for key, value in provenance["parameters"].items()},
        **provenance["reading"],
        **{key: value for key, value in options.items() if key not in FREE_TO_CHANGE},
        "the number of inputs": len(provenance["inputs"]),
        # Another journal would not know what has been paid for.
        "journal": Path(options["journal"] or "").name if remote else None,
    }


def _stamp(path: Path) -> dict[str, Any]:
    """Hashing a whole input would take as long as solving it."""
    status = path.stat()
    with path.open("rb") as file:
        sample = file.read(SAMPLED_BYTES)
        file.seek(max(0, status.st_size - SAMPLED_BYTES))
        sample += file.read(SAMPLED_BYTES)
    return {
        "path": os.fsencode(path).decode(errors="replace"),
        "bytes": status.st_size,
        "modified": status.st_mtime,
        "ends_sha256": hashlib.sha256(sample).hexdigest()[:16],
    }
