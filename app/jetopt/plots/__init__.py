"""Pictures of results. They need the `plot` extra."""

from jetopt.plots.comparison import draw_comparison
from jetopt.plots.distribution import Distribution, draw_distribution
from jetopt.plots.event import draw_event

__all__ = ["Distribution", "draw_comparison", "draw_distribution", "draw_event"]
