"""What a run is asked to do."""

from dataclasses import dataclass
from pathlib import Path

from jetopt.readers import ReadOptions
from jetopt_core import Problem
from jetopt_plugins.settings import Settings


@dataclass(frozen=True)
class Request:
    inputs: tuple[Path, ...]
    reading: ReadOptions
    problem: Problem
    settings: Settings
    shapes: bool = False
    max_events: int | None = None
    chunk_size: int | None = None
    scheduler: str | None = None
    output: Path | None = None
    resume: bool = False
    overwrite: bool = False
