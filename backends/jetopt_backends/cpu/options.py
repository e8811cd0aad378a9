"""The options of `cpu`."""

from dataclasses import dataclass, field

from jetopt_core import OptionError
from jetopt_core.errors import suggest
from jetopt_plugins.options import require_at_least
from jetopt_plugins.registry import registry


@dataclass(frozen=True)
class CpuOptions:
    """What `jetopt.solve(..., backend="cpu")` accepts as keyword arguments.

    Attributes:
        algorithm: The name of a registered algorithm, or "auto" for the first one that takes the
            problem, the loader and the event's size.
        sort_workers: The number of processes that `parallel-sort` uses.
        max_nodes: The most nodes that branch and bound may visit in one event. An event that
            needs more is `approximate`. None leaves each algorithm its default budget.
    """

    algorithm: str = "auto"
    sort_workers: int = field(default=2, metadata={"affects_results": False})
    max_nodes: int | None = None

    def __post_init__(self) -> None:
        require_at_least(self, sort_workers=1, max_nodes=1)
        if self.algorithm != "auto" and self.algorithm not in registry().algorithms.names:
            hint = suggest(self.algorithm, ["auto", *registry().algorithms.names])
            raise OptionError(f"algorithm cannot be {self.algorithm!r}. {hint}")
