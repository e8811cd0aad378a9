"""Minor embedding: puts a fully connected model on a chip's sparse graph, and reads it back.

Each spin becomes a chain of qubits that strong couplers hold together. The fields and couplers must
also stay within the ranges that the chip allows.
"""

import functools
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from dwave.embedding import EmbeddedStructure
from dwave.system.coupling_groups import coupling_groups
from minorminer.busclique import busgraph_cache

from jetopt_backends.annealing.models import Spins
from jetopt_backends.dwave.bqm import spin_bqm
from jetopt_core import IsingModel, Samples, UnsupportedError
from jetopt_core.arrays import Floats

try:
    from dwave import graphs
except ImportError:  # Ocean before 9.4
    import dwave_networkx as graphs

# Typical of an Advantage and an Advantage2. A real solver states its own.
RANGES = {
    "pegasus": {"h_range": (-4, 4), "per_qubit_coupling_range": (-18, 15)},
    "zephyr": {"h_range": (-6, 6), "per_group_coupling_range": (-13, 10)},
}
EXTENDED_J_RANGE = (-2, 1)
ROUNDING_MARGIN = 1 + 1e-12
FULL_STRENGTH_SPINS = 8
MIN_STRENGTH = 0.1


@dataclass(frozen=True, eq=False)
class Layout:
    """A chain of qubits for each spin, with every two chains coupled."""

    chains: tuple[tuple[int, ...], ...]
    structure: Any  # Ocean's EmbeddedStructure
    groups: list[list[tuple[int, int]]]  # couplers whose sum is limited

    @property
    def qubits(self) -> list[int]:
        return [qubit for chain in self.chains for qubit in chain]

    def digest(self) -> str:
        return hashlib.sha256(repr(self.chains).encode()).hexdigest()[:16]

    def vote(self, physical: Spins) -> Samples:
        """Each chain's majority value, from reads whose columns are in the order of `qubits`.

        A tie is decided by the chain's first qubit. Ocean's own vote always gives +1, which is a
        bias.
        """
        lengths = np.array([len(chain) for chain in self.chains])
        starts = np.cumsum(lengths) - lengths
        sums = np.add.reduceat(physical, starts, axis=1, dtype=np.int32)
        spins = np.where(sums == 0, physical[:, starts], np.sign(sums)).astype(np.int8)
        return Samples(spins, {"broken_chains": float(np.mean(np.abs(sums) != lengths))})


class _Cliques(busgraph_cache):  # type: ignore[misc]
    """Ocean's cache of embeddings, made to work when its folder is read-only."""

    def _fetch_cache(self, dirname: str, compute: Callable[[], Any], **how: bool) -> Any:
        try:
            return super()._fetch_cache(dirname, compute, **how)
        except OSError:
            return compute()


class Chip:
    """A chip's graph of working qubits, and its limits. It caches its embeddings."""

    def __init__(self, graph: Any, properties: Mapping[str, Any]) -> None:
        self.graph = graph
        self.properties = properties
        self._cliques = _Cliques(graph)
        self._layouts: dict[int, Layout] = {}
        self.max_spins = len(self._cliques.largest_clique())

    def layout(self, spins: int) -> Layout:
        if spins > self.max_spins:
            raise UnsupportedError(f"The chip holds {self.max_spins} spins, not {spins:,}.")
        if spins not in self._layouts:
            self._layouts[spins] = self._lay_out(spins)
        return self._layouts[spins]

    def embed(self, model: IsingModel, chain_strength: float | None) -> Any:
        """The physical model, scaled as far up as the chip's ranges allow."""
        layout = self.layout(len(model))
        balanced = _fields_oppose_couplings(model)
        if chain_strength is None:
            chain_strength = _default_strength(len(model), balanced)
        strengths = dict(enumerate((chain_strength * _loads(model)).tolist()))
        bqm = layout.structure.embed_bqm(spin_bqm(model), chain_strength=strengths)
        if balanced:
            _balance_fields(bqm, layout, model)
        bqm.offset = 0.0
        bqm.scale(1 / (ROUNDING_MARGIN * self._largest_ratio_to_limit(bqm, layout) or 1.0))
        return bqm

    def _lay_out(self, spins: int) -> Layout:
        found = self._cliques.find_clique_embedding(spins)
        chains = tuple(tuple(map(int, found[spin])) for spin in range(spins))
        used = self.graph.subgraph(qubit for chain in chains for qubit in chain)
        groups = ([edge for edge in group if used.has_edge(*edge)] for group in self._groups)
        structure = EmbeddedStructure(used.edges, dict(enumerate(chains)))
        return Layout(chains, structure, [group for group in groups if group])

    @functools.cached_property
    def _groups(self) -> list[list[tuple[int, int]]]:
        if "per_qubit_coupling_range" in self.properties:
            return [list(self.graph.edges(qubit)) for qubit in self.graph]
        if "per_group_coupling_range" in self.properties:
            return [list(group) for group in coupling_groups(self.graph)]
        return []

    def _largest_ratio_to_limit(self, bqm: Any, layout: Layout) -> float:
        """The largest ratio of a field, a coupler or a sum of couplers to its limit."""
        stated = self.properties.get
        sums = [sum(bqm.get_quadratic(*edge, 0.0) for edge in group) for group in layout.groups]
        limited = (
            (list(bqm.linear.values()), stated("h_range")),
            (list(bqm.quadratic.values()), stated("extended_j_range") or stated("j_range")),
            (sums, stated("per_qubit_coupling_range") or stated("per_group_coupling_range")),
        )
        return max(_ratio(values, limits) for values, limits in limited if limits)


def _default_strength(spins: int, balanced: bool) -> float:
    """The chain strength as a multiple of each spin's load, as tuned in simulation.

    With balanced fields a chain is under less strain, and long chains stop flipping earlier in the
    anneal, so larger models then do better with weaker chains.
    """
    return min(max((FULL_STRENGTH_SPINS / spins) ** 2, MIN_STRENGTH), 1.0) if balanced else 1.0


def _fields_oppose_couplings(model: IsingModel) -> bool:
    """Whether the state that the fields favour has a positive coupling energy.

    The answer is the same in every gauge.
    """
    favoured = -np.sign(model.fields)
    return bool(favoured @ model.couplings @ favoured > 0)


def _balance_fields(bqm: Any, layout: Layout, model: IsingModel) -> None:
    """Share each spin's field among its chain so that it cancels each qubit's own couplers.

    In a model that comes from bits, a spin's field mostly cancels its couplings to bits that are 0.
    Ocean spreads a field evenly over the chain, which leaves the qubits pulling against one
    another.
    """
    favoured = -np.sign(model.fields)
    owners = {qubit: spin for spin, chain in enumerate(layout.chains) for qubit in chain}
    for spin, chain in enumerate(layout.chains):
        pulls = [
            sum(j * favoured[owners[q]] for q, j in bqm.adj[qubit].items() if owners[q] != spin)
            for qubit in chain
        ]
        bqm.add_linear_from(zip(chain, np.mean(pulls) - np.array(pulls), strict=True))


def _ratio(values: Sequence[float], limits: Sequence[float]) -> float:
    return max(min(values, default=0.0) / limits[0], max(values, default=0.0) / limits[1], 0.0)


def _loads(model: IsingModel) -> Floats:
    """The load on each spin's chain, √(hᵢ² + Σⱼ Jᵢⱼ²): the typical force that tries to break it.

    Couplings are products of momenta, and span several decades. With one strength for all chains,
    either the hard particles' chains break, or the soft particles' chains are too stiff to respond
    to their couplings.
    """
    squares = np.square(model.couplings)
    loads = np.sqrt(squares.sum(axis=0) + squares.sum(axis=1) + np.square(model.fields))
    return np.where(loads > 0, loads, loads.max() or 1.0)


@functools.cache
def perfect_chip(topology: str) -> Chip:
    """Pegasus P16 or Zephyr Z12, with every qubit working."""
    graph = graphs.pegasus_graph(16) if topology == "pegasus" else graphs.zephyr_graph(12)
    return Chip(graph, {**RANGES[topology], "extended_j_range": EXTENDED_J_RANGE})
