"""The options of `cpu`."""

from dataclasses import dataclass, field

from jetopt_core import OptionError
from jetopt_core.errors import suggest
from jetopt_plugins.options import require_at_least
from jetopt_plugins.registry import registry


@dataclass(frozen=True)
class CpuOptions:
    algorithm: str = "auto"  # or the name of any registered Algorithm
    sort_workers: int = field(default=2, metadata={"affects_results": False})
    max_nodes: int | None = None

    def __post_init__(self) -> None:
        require_at_least(self, sort_workers=1, max_nodes=1)
        if self.algorithm != "auto" and self.algorithm not in registry().algorithms.names:
            hint = suggest(self.algorithm, ["auto", *registry().algorithms.names])
            raise OptionError(f"algorithm cannot be {self.algorithm!r}. {hint}")
