"""The least gap of the transverse-field anneal for thrust. Untimed; about a minute of one core.

H(s) = −(1 − s) Σ Xᵢ + s Σ Jᵢⱼ ZᵢZⱼ with max |J| = 1. It commutes with the flip of all spins and
starts in the even sector, so only that sector's gap matters; the whole spectrum's closes at s = 1.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy import optimize, sparse
from scipy.sparse.linalg import eigsh

import jetopt
from benchmarks import samples
from benchmarks.annealing import PAGE, hardest
from benchmarks.report import IMAGES, publish, table
from jetopt_backends.annealing.models import form_of, ising_model, normalised

SIZES = (4, 6, 8, 10, 12, 14)
EVENTS = 25
TWO_JET_THRUST = 0.95
# Soft particles settle late, so the steps shrink towards s = 1.
GRID = np.append(1 - np.geomspace(0.9, 1e-4, 16), 1.0)


def even_sector(model):
    """The driver and the diagonal on the states |z⟩ + |−z⟩, where the last spin of z is up."""
    free = len(model) - 1
    states = np.arange(2**free)
    spins = 1 - 2 * (states[:, None] >> np.arange(free + 1) & 1)
    # Flipping the last spin is the same as flipping all the others.
    flips = [*(1 << np.arange(free)), 2**free - 1]
    rows = np.tile(states, len(flips))
    columns = np.concatenate([states ^ flip for flip in flips])
    driver = sparse.csr_array((-np.ones(len(rows)), (rows, columns)))
    return driver, model.energies(spins) - model.offset


def gap_at(s, driver, diagonal):
    if s == 1:
        return np.ptp(np.sort(diagonal)[:2])
    hamiltonian = (1 - s) * driver + sparse.diags_array(s * diagonal)
    start = np.random.default_rng(0).random(len(diagonal))
    levels = eigsh(hamiltonian, k=2, which="SA", v0=start, tol=1e-9, return_eigenvectors=False)
    return np.ptp(levels)


def least_gap(model):
    """The least gap on the grid, refined between that point's neighbours, and the gap at s = 1."""
    sector = even_sector(model)
    gaps = [gap_at(s, *sector) for s in GRID]
    least = int(np.argmin(gaps))
    bounds = GRID[max(least - 1, 0)], GRID[min(least + 1, len(GRID) - 1)]
    precision = {"xatol": 0.01 * np.ptp(bounds)}
    refined = optimize.minimize_scalar(gap_at, bounds=bounds, args=sector, options=precision)
    return min(refined.fun, gaps[least]), gaps[-1]


def thrust_model(event):
    return normalised(ising_model(form_of(jetopt.Thrust(), event), penalty=1.0))


def two_jet_events(size):
    events = [event for event in samples.z_pole(200) if len(event) >= SIZES[-1]]
    narrow = np.flatnonzero(jetopt.thrust(events, backend="cpu").value > TWO_JET_THRUST)
    return hardest([events[index] for index in narrow[:EVENTS]], size)


def isotropic_events(size):
    momenta = np.random.default_rng(size).normal(size=(EVENTS, size, 3))
    return list(momenta - momenta.mean(axis=1, keepdims=True))


def main():
    figure = Figure(figsize=(5.5, 3.4), layout="constrained")
    columns = []
    axes = figure.subplots()
    for label, events_of in (("two-jet", two_jet_events), ("isotropic", isotropic_events)):
        found = np.array([[least_gap(thrust_model(e)) for e in events_of(n)] for n in SIZES])
        gaps = found[..., 0]
        final = found[..., 1]
        medians = np.median(gaps, axis=1)
        axes.plot(SIZES, medians, "o-", label=f"{label}: median and range")
        axes.fill_between(SIZES, gaps.min(axis=1), gaps.max(axis=1), alpha=0.2)
        columns += [medians, gaps.min(axis=1), np.median(gaps / final, axis=1)]
    axes.set(xlabel="particles N", ylabel="least gap / max |J|", yscale="log")
    figure.legend(loc="outside lower center", ncols=2)
    figure.savefig(IMAGES / "annealing-gap.png", dpi=90)
    figures = ("median", "smallest", "median / final gap")
    header = ["N", *(f"{kind}: {name}" for kind in ("two-jet", "isotropic") for name in figures)]
    rows = [(n, *(f"{column[row]:.3g}" for column in columns)) for row, n in enumerate(SIZES)]
    publish(PAGE, "gap", table(header, rows))


if __name__ == "__main__":
    main()
