"""What a run is asked to do."""

from dataclasses import dataclass, field
from pathlib import Path

from jetopt.readers import ReadOptions
from jetopt_core import Problem
from jetopt_plugins.options import FREE_TO_CHANGE
from jetopt_plugins.settings import Settings


@dataclass(frozen=True)
class Request:
    """A field with a default goes into the provenance, unless it is marked as free to change.

    That default must mean what jetopt did before the field existed: older checkpoints lack it.
    """

    inputs: tuple[Path, ...]
    reading: ReadOptions
    problem: Problem
    settings: Settings
    max_events: int | None = None
    shapes: bool = False
    chunk_size: int | None = field(default=None, metadata=FREE_TO_CHANGE)
    scheduler: str | None = field(default=None, metadata=FREE_TO_CHANGE)
    output: Path | None = field(default=None, metadata=FREE_TO_CHANGE)
    resume: bool = field(default=False, metadata=FREE_TO_CHANGE)
    overwrite: bool = field(default=False, metadata=FREE_TO_CHANGE)
