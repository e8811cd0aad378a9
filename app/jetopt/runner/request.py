"""What a run is asked to do."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from jetopt.readers import ReadOptions
from jetopt.readers.opening.input_file import InputFile
from jetopt_core import Problem
from jetopt_plugins.options import FREE_TO_CHANGE
from jetopt_plugins.settings import Settings


@dataclass(frozen=True)
class Request:
    """A field with a default goes into the provenance, unless it is marked as free to change.

    That default must mean what jetopt did before the field existed: older checkpoints lack it.
    """

    inputs: tuple[InputFile, ...]
    reading: ReadOptions
    problem: Problem
    settings: Settings
    max_events: int | None = None
    shapes: bool = False
    observables: tuple[str, ...] = ()  # besides those of `shapes`
    boost: str | tuple[float, ...] | None = None  # "rest", or px, py, pz, E
    chunk_size: int | None = field(default=None, metadata=FREE_TO_CHANGE)
    scheduler: str | None = field(default=None, metadata=FREE_TO_CHANGE)
    output: Path | None = field(default=None, metadata=FREE_TO_CHANGE)
    resume: bool = field(default=False, metadata=FREE_TO_CHANGE)
    overwrite: bool = field(default=False, metadata=FREE_TO_CHANGE)

    @property
    def pipes(self) -> list[InputFile]:
        """The inputs that cannot be read again, and so keep a run from being resumed."""
        return [file for file in self.inputs if not file.repeatable]

    @property
    def local_paths(self) -> list[Path]:
        return [path for file in self.inputs if (path := file.local_path)]


def observable_names(shapes: bool, observables: Iterable[str]) -> tuple[str, ...]:
    """What `--shapes` and `--observables` ask for between them."""
    return ("default", *observables) if shapes else tuple(observables)
