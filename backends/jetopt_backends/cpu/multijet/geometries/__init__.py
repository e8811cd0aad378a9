"""All that the price method knows about an objective: how much a particle gains from an axis.

A geometry is a named tuple of settings, and a module with three functions. The tuple's type selects
the module while a kernel is compiled, so the method is written once and still runs at full speed.

- `gain(table, first, stop, axis)`: the gains of eight particles.
- `ascend(table, count, prices, axis)`: the surplus Σ max(0, gain − price), and a better axis.
- `bound(lists, start, stop, patch, goal)`: an upper bound on the surplus over a patch of axes.

The settings are `finest`, the size below which no patch is split, and `greedy_seeds`, the number of
climbs from which each greedy jet is chosen.
"""

from typing import Any, TypeAlias

from numba.extending import overload

from jetopt_backends.cpu.multijet.geometries import cylinder, plane, sphere, weber
from jetopt_core.compiled.steps import StepCompiler

_INLINED = {"forceinline": True, "_nrt": False, "pipeline_class": StepCompiler}

Geometry: TypeAlias = sphere.Sphere | cylinder.Cylinder | plane.SquaredDistances | weber.Distances

MODULES = {
    sphere.Sphere: sphere,
    cylinder.Cylinder: cylinder,
    plane.SquaredDistances: plane,
    weber.Distances: weber,
}


def _picked_by_geometry(name: str) -> Any:
    versions = {kind: getattr(module, name) for kind, module in MODULES.items()}

    def function(geometry: Geometry, *arguments: Any) -> Any:
        return versions[type(geometry)](*arguments)

    @overload(function, strict=False, jit_options=_INLINED)  # type: ignore[untyped-decorator]
    def compiled(geometry: Any, *arguments: Any) -> Any:
        version = versions[geometry.instance_class]
        return lambda geometry, *arguments: version(*arguments)

    return function


gain = _picked_by_geometry("gain")
ascend = _picked_by_geometry("ascend")
bound = _picked_by_geometry("bound")
