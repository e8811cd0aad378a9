import numpy as np
import pytest

from jetopt import Thrust
from jetopt_backends.gates import Circuit
from jetopt_backends.gates.builder import Builder, Subcircuit
from jetopt_backends.gates.routine import CX, X
from jetopt_backends.search.grover import bits_for
from jetopt_backends.search.loaders import Parallel, Sequential, Term
from jetopt_backends.search.oracles.thrust import ThrustOracle
from tests.backends.search.branches import on_all_inputs

LOADERS = pytest.mark.parametrize("loader", [Sequential(), Parallel()], ids=lambda kind: kind.name)


def items_of(count):
    return tuple(map(tuple, np.random.default_rng(count).integers(-7, 8, (count, 2)).tolist()))


def test_the_papers_four_item_loading_circuit():
    b = Builder()
    i0, i1 = address = b.allocate(2)
    ((x0, x1),) = Sequential().lookup(b, ((3,), (2,), (3,), (1,)), address, 2)
    (flag,) = b.free
    # An open circle in the paper's figure is a control between two x gates.
    drawn, inverted = [], set()
    for name, qubits in Circuit(b.finish("lookup"), ()).gates():
        if name == "x":
            inverted ^= set(qubits)
        else:
            drawn.append(({q: int(q not in inverted) for q in qubits[:-1]}, qubits[-1]))
    figure = []
    for high, low, targets in [(0, 0, [x0, x1]), (0, 1, [x1]), (1, 0, [x0, x1]), (1, 1, [x0])]:
        select = ({i1: high, i0: low}, flag)
        figure += [select, *(({flag: 1}, target) for target in targets), select]
    assert drawn == figure
    assert (b.width, inverted) == (5, set())


@LOADERS
@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 11])
def test_lookup(loader, count):
    items, width = items_of(count), bits_for(count)

    def write(b, address):
        memory = loader.preload(b, items, 4)
        loader.lookup(b, memory, address, 4)
        return loader.lookup(b, memory, address, 4)

    (before,), (after, *found) = on_all_inputs(write, width)
    assert after.tolist() == before.tolist()
    assert list(zip(*found, strict=True)) == [*items, *[(0, 0)] * (2**width - count)]


@Subcircuit
def odd_like(b, item, controls):
    flag = b.allocate(1)
    b.gate(CX, controls[0], flag)
    if not isinstance(item[0], int):
        b.gate(CX, item[0][:1], flag)
    elif item[0] % 2:
        b.gate(X, flag)
    return flag


@LOADERS
@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 11])
@pytest.mark.parametrize("signed", [False, True])
def test_sum(loader, count, signed):
    items, term = items_of(count), Term(odd_like, (1, 0), 8, signed)
    _, (_, *totals) = on_all_inputs(
        lambda b, control: loader.sum(b, loader.preload(b, items, 4), term, (control,)), 1
    )
    for control in (0, 1):
        flags = (np.array(items)[:, 0] + control) % 2
        expected = (1 - 2 * flags if signed else flags) @ np.array(items)
        assert [total[control] for total in totals] == expected[::-1].tolist()


def test_each_loader_scales_as_it_claims():
    def marker(loader, particles):
        return ThrustOracle.costliest(Thrust(), particles, loader, 6).marker(0)

    small, medium, large = (marker(Sequential(), count) for count in (16, 64, 256))
    assert large.width - medium.width == medium.width - small.width <= 20
    assert 3.5 < large.depth / medium.depth < 4.5
    small, medium, large = (marker(Parallel(), count) for count in (16, 64, 256))
    assert 3.5 < large.width / medium.width < 4.5
    assert large.depth < 1.6 * small.depth
