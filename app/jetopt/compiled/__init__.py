"""Thrust and the best cone of one event, on plain arrays, for loops over events.

The functions run from Python, inside `numba.njit` and, through `c_function`, from C. They are as
exact as `jetopt.solve`, but read no configuration, record no provenance, and answer bad input with
NaN. Ctrl-C takes effect only when a call returns.
"""

import functools
from typing import Any

import numba
from numba.extending import register_jitable

from jetopt.compiled.solvers import cone_of_table, thrust_of_table
from jetopt.compiled.tables import as_table, column_at, write_to
from jetopt_core import OptionError

__all__ = ["c_function", "single_cone", "thrust"]


def thrust(px: Any, py: Any, pz: Any) -> tuple[float, float, float, float]:
    """The exact thrust of one event, and its axis.

    Args:
        px: The particles' momenta along x, in any unit: a one-dimensional array of real numbers.
        py: The same along y.
        pz: The same along z. Zeros give transverse thrust.

    Returns:
        The value and the x, y and z of the unit axis, which has z ≥ 0 (then y, then x). All are NaN
        if the event has no momentum, a number is not finite, or the arrays differ in length.

    Examples:
        >>> import jetopt
        >>> value, x, y, z = jetopt.compiled.thrust([3, 0, 0], [0, 0, 0], [4, -5, 10])
        >>> round(value, 4), round(z, 4)
        (0.9618, 0.9878)
    """
    return thrust_of_table(as_table(px, py, pz))


def single_cone(
    px: Any, py: Any, pz: Any, energy: Any, radius: float
) -> tuple[float, float, float, float, float]:
    """The jet that is proven best for `SingleCone(radius)` in one event.

    Args:
        px: The particles' momenta along x, in GeV: a one-dimensional array of real numbers.
        py: The same along y.
        pz: The same along z.
        energy: Their energies, in GeV.
        radius: The cone's opening angle R, in radians, from 10⁻⁵ to π/2.

    Returns:
        The value and the jet's px, py, pz and E, in GeV. A particle is in the jet if its momentum
        along the jet exceeds E cos R. All are zero if no particle is fast enough to make a jet.
        All are NaN for a radius out of range, for arrays that differ in length, and for an event
        whose status from `jetopt.solve` would not be `optimal`.

    Examples:
        >>> import jetopt
        >>> jetopt.compiled.single_cone([0, 3, 0], [0, 0, 0], [9, 4, -5], [9, 5, 5], 0.7)[1:]
        (3.0, 0.0, 13.0, 14.0)
    """
    return cone_of_table(as_table(px, py, pz, energy), float(radius))


register_jitable(thrust)
register_jitable(single_cone)


@functools.cache
def c_function(name: str) -> Any:
    """`thrust` or `single_cone` as a C function, which lasts as long as the process.

    Each returns the value, and writes the rest of its answer to the last argument, unless that is
    null. A null input or a negative count gives NaN. Any thread may call them, without the GIL:

        double thrust(const double *px, const double *py, const double *pz,
                      int64_t count, double axis[3]);
        double single_cone(const double *px, const double *py, const double *pz,
                           const double *energy, int64_t count, double radius, double jet[4]);

    Args:
        name: "thrust" or "single_cone".

    Returns:
        Numba's `CFunc`. Its `address` is the function pointer, and `ctypes` calls it from Python.

    Raises:
        OptionError: If there is no function of that name.

    Examples:
        >>> import ctypes, jetopt
        >>> column = ctypes.c_double * 2
        >>> call = jetopt.compiled.c_function("thrust").ctypes
        >>> round(call(column(3, 0), column(0, 4), column(0, 0), 2, None), 4)
        0.7143
    """
    real, count = numba.float64, numba.int64
    array = numba.types.CPointer(real)
    if name == "thrust":
        return numba.cfunc(real(array, array, array, count, array))(_thrust_from_c)
    if name == "single_cone":
        return numba.cfunc(real(array, array, array, array, count, real, array))(_cone_from_c)
    raise OptionError(f"No C function {name!r}. Choose 'thrust' or 'single_cone'.")


def _thrust_from_c(px: Any, py: Any, pz: Any, count: int, axis: Any) -> float:
    found = thrust(column_at(px, count), column_at(py, count), column_at(pz, count))
    write_to(axis, found[1:])
    return found[0]


def _cone_from_c(
    px: Any, py: Any, pz: Any, energy: Any, count: int, radius: float, jet: Any
) -> float:
    x, y, z = column_at(px, count), column_at(py, count), column_at(pz, count)
    found = single_cone(x, y, z, column_at(energy, count), radius)
    write_to(jet, found[1:])
    return found[0]
