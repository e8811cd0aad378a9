"""Sound devices and solvers of real size, and faults to plant at any position in them."""

import itertools
import math

import numpy as np

import jetopt
from jetopt_backends.annealing import AnnealingOptions, AnnealingSolver
from jetopt_backends.gates import REVERSIBLE_GATES, ROTATION_GATES, GateDevice
from jetopt_backends.search import SearchOptions, SearchSolver
from jetopt_core import Annealer, Capabilities, IsingModel, Samples, Solution, Solver
from tests.conformance.broken import backend_of, climb

MOST_BRANCHES = 4096
NOISY_ANNEALER = {"flips": 0.03, "errors": 0.02, "noisy": True}
NOISY_GATES = {"flips": 0.05, "loss": 0.001, "noisy": True}


def unchanged(value, *_):
    return value


class HeatBath(Annealer):
    """`terms` spoils the fields and couplings, and `reads` the samples."""

    name = "heat-bath"

    def __init__(self, spins, terms=None, reads=unchanged, coldest=1e-3, **noise):
        self.max_spins, self.terms, self.reads = spins, terms, reads
        self.temperatures = np.geomspace(2, coldest, 6)
        self.flips, self.errors = noise.get("flips", 0), noise.get("errors", 0)
        self.noisy = noise.get("noisy", False)

    def sample(self, program, shots, seed):
        random = np.random.default_rng(seed)
        h, j = program.fields.copy(), program.couplings.copy()
        if self.terms:
            h, j = self.terms(h, j)
        h = h + random.normal(0, self.errors, h.shape)
        j = j + random.normal(0, self.errors, j.shape) * (j != 0)
        j = j + j.T
        spins = random.choice([-1.0, 1.0], (len(h), shots))
        for temperature in self.temperatures:
            for i, noise in enumerate(random.logistic(0, temperature / 2, spins.shape)):
                spins[i] = np.where(h[i] + j[i] @ spins < noise, 1.0, -1.0)
        spins[random.random(spins.shape) < self.flips] *= -1
        return Samples(self.reads(spins.T.astype(np.int8), random))


def annealer(*arguments, **options):
    return backend_of(AnnealingSolver(HeatBath(*arguments, **options), AnnealingOptions()))


def scaled_couplings(factor, where=lambda i, j: True):
    return lambda h, j: (h, np.where(where(*np.indices(j.shape)), factor * j, j))


def scaled_fields(factor, where=lambda i: True):
    return lambda h, j: (np.where(where(np.arange(len(h))), factor * h, h), j)


def each_term(change, fields=True, couplings=True):
    return lambda h, j: (change(h) if fields else h, change(j) if couplings else j)


def rounded(step):
    return lambda terms: np.round(terms / step) * step


def first_couplings(count):
    return lambda h, j: (h, j * ((j != 0).cumsum().reshape(j.shape) <= count))


def strongest_couplings(count):
    def terms(h, j):
        j.ravel()[np.argsort(-np.abs(j).ravel(), kind="stable")[count:]] = 0
        return h, j

    return terms


def columns(order):
    """`order` maps the number of columns to their new order."""
    return lambda rows, _: rows[:, order(rows.shape[1])]


def as_strings(size):
    return sorted(range(size), key=str)


def moved(changes):
    """Column `new` is taken from column `old`, where the program has both."""
    return lambda size: [changes.get(i, i) if size > max(changes) else i for i in range(size)]


def column_set(index, value):
    def reads(rows, random):
        if rows.shape[1] > index:
            rows[:, index] = value(rows[:, index], random)
        return rows

    return reads


def copies(distinct):
    """`distinct` maps the shape of the samples to the number of rows that are drawn."""
    return lambda rows, _: np.resize(rows[: max(1, distinct(*rows.shape))], rows.shape)


def annealer_faults(n):
    """Name → the keywords that plant it in a HeatBath of n spins. Noise hides those with a *."""
    last, half = n - 1, n // 2
    terms = {
        "couplings past 16 dropped": scaled_couplings(0, lambda i, j: j > 16),
        "last spin's couplings dropped": scaled_couplings(0, lambda i, j: j == last),
        "one spin's couplings dropped": scaled_couplings(0, lambda i, j: (i == half) | (j == half)),
        "distant couplings dropped": scaled_couplings(0, lambda i, j: j - i > half),
        "couplings among late spins dropped": scaled_couplings(0, lambda i, j: i >= half),
        "couplings halved": scaled_couplings(0.5),
        "couplings doubled": scaled_couplings(2),
        "couplings a tenth weak*": scaled_couplings(0.9),
        "last spin's couplings halved*": scaled_couplings(0.5, lambda i, j: j == last),
        "last spin's couplings reversed": scaled_couplings(-1, lambda i, j: j == last),
        "late fields dropped": scaled_fields(0, lambda i: i >= half),
        "last field dropped": scaled_fields(0, lambda i: i == last),
        "last field halved*": scaled_fields(0.5, lambda i: i == last),
        "last field doubled*": scaled_fields(2, lambda i: i == last),
        "fields a tenth weak*": scaled_fields(0.9),
        "two fields exchanged": lambda h, j: (h[moved({half: last, last: half})(len(h))], j),
        "terms rounded to whole numbers": each_term(rounded(1)),
        "terms rounded to quarters": each_term(rounded(0.25)),
        "couplings rounded to 4 bits": each_term(rounded(1 / 7), fields=False),
        "couplings rounded to tenths": each_term(rounded(0.1), fields=False),
        "fields rounded to tenths*": each_term(rounded(0.1), couplings=False),
        "only signs kept": each_term(np.sign),
        "couplings clipped": each_term(lambda t: t.clip(-0.5, 0.5), fields=False),
        "terms clipped": each_term(lambda t: t.clip(-0.5, 0.5)),
        "weak terms dropped": each_term(lambda t: t * (abs(t) > 0.05)),
        "very weak couplings dropped*": each_term(lambda t: t * (abs(t) > 0.01), fields=False),
        "half of the couplings kept*": first_couplings(n * (n - 1) // 4),
        "the strongest couplings kept": strongest_couplings(n * n // 10),
    }
    reads = {
        "variables ordered as strings": columns(as_strings),
        "last two spins exchanged": columns(moved({last: last - 1, last - 1: last})),
        "two distant spins exchanged": columns(moved({11: last, last: 11})),
        "a spin copied": columns(moved({last: half})),
        "last spin stuck": column_set(last, lambda spins, _: 1),
        "last spin reversed": column_set(last, lambda spins, _: -spins),
        "last spin random": column_set(last, lambda spins, r: r.choice([-1, 1], len(spins))),
        "one read copied": copies(lambda shots, width: 1),
        "each read twice": copies(lambda shots, width: shots // 2),
        "100 reads repeated": copies(lambda shots, width: 100),
        "one read copied in wide models": copies(lambda shots, width: 1 if width == n else shots),
        "reads cut at 100": lambda rows, _: rows[:100],
    }
    return {name: {"terms": fault} for name, fault in terms.items()} | {
        name: {"reads": fault} for name, fault in reads.items()
    }


class Branches(GateDevice):
    """Keeps only the basis states in use. `gates` spoils the circuit, and `shots` the samples."""

    name = "branches"
    accepted_gates = (*REVERSIBLE_GATES, *ROTATION_GATES)

    def __init__(self, qubits, gates=unchanged, shots=unchanged, **noise):
        self.max_qubits, self.gates, self.shots = qubits, gates, shots
        self.flips, self.loss = noise.get("flips", 0), noise.get("loss", 0)
        self.noisy, self.max_depth = noise.get("noisy", False), noise.get("max_depth", 3000)

    def sample(self, program, shots, seed):
        state = {0: 1.0}
        for name, qubits, angles in self.gates(list(program.operations())):
            state = applied(name, [1 << qubit for qubit in qubits], state, *angles)
            if len(state) > MOST_BRANCHES:  # A fault may leave every qubit in superposition.
                state = dict(itertools.islice(state.items(), MOST_BRANCHES // 64))
        random = np.random.default_rng(seed)
        weights = np.abs(list(state.values())) ** 2
        picks = random.choice(len(state), shots, p=weights / weights.sum())
        bits = np.array([[bits >> qubit & 1 for qubit in program.measured] for bits in state])[
            picks
        ]
        lost = random.random((shots, 1)) > (1 - self.loss) ** program.size
        bits ^= random.random(bits.shape) < np.where(lost, 0.5, self.flips)
        return Samples(self.shots(bits.astype(np.int8), random))


def applied(name, masks, state, angle=0.0):
    after, cos, sin = {}, math.cos(angle / 2), math.sin(angle / 2)
    for bits, amplitude in state.items():
        target = masks[-1]
        on = all(bits & mask for mask in masks[: -2 if name.endswith("swap") else -1])
        if name == "h":
            signed = -amplitude if bits & target else amplitude
            branches = [(bits & ~target, amplitude / 2**0.5), (bits | target, signed / 2**0.5)]
        elif name in ("rx", "ry"):
            turn = -1j if name == "rx" else -1 if bits & target else 1
            branches = [(bits, cos * amplitude), (bits ^ target, turn * sin * amplitude)]
        elif name in ("rz", "rzz"):
            parity = (-1) ** (bits & sum(masks)).bit_count()
            branches = [(bits, (cos - 1j * parity * sin) * amplitude)]
        elif name.endswith("z"):
            branches = [(bits, -amplitude if on and bits & target else amplitude)]
        elif name.endswith("x"):
            branches = [(bits ^ target * on, amplitude)]
        else:
            differ = bool(bits & target) != bool(bits & masks[-2])
            branches = [(bits ^ (target | masks[-2]) * (on and differ), amplitude)]
        for new, part in branches:
            after[new] = after.get(new, 0) + part
    return {bits: amplitude for bits, amplitude in after.items() if abs(amplitude) > 1e-9}


def gate_device(*arguments, **options):
    return backend_of(SearchSolver(Branches(*arguments, **options), SearchOptions()))


def without(dropped):
    return lambda gates: [gate for gate in gates if not dropped(*gate[:2])]


def rewritten(qubit, change):
    """`change` turns each gate on this qubit into a list of gates."""
    return lambda gates: [
        new for gate in gates for new in (change(*gate) if qubit in gate[1] else [gate])
    ]


def angles(change, kind=None, qubit=None):
    def spoilt(name, qubits, given):
        chosen = kind in (None, name) and qubit in (None, *qubits)
        return name, qubits, tuple(map(change, given)) if chosen else given

    return lambda gates: [spoilt(*gate) for gate in gates]


def gate_faults(n):
    """Name → the keywords that plant it in a Branches of n qubits. Noise hides those with a *."""
    last = n - 1
    gates = {
        "gates past qubit 3 dropped": without(lambda name, qubits: max(qubits) >= 4),
        "last qubit's gates dropped": without(lambda name, qubits: last in qubits),
        **{
            f"last qubit's {kind} dropped": without(
                lambda name, qubits, kind=kind: name == kind and last in qubits
            )
            for kind in ("h", "z", "cx", "cz", "swap", "ccx", "cswap", *sorted(ROTATION_GATES))
        },
        "last qubit's gates doubled": rewritten(last, lambda *gate: [gate, gate]),
        "distant gates dropped*": without(lambda name, qubits: np.ptp(qubits) > n // 2),
        "last qubit's cx reversed": rewritten(
            last, lambda name, qubits, a: [(name, qubits[::-1] if name == "cx" else qubits, a)]
        ),
        "last qubit's ccx loses a control*": rewritten(
            last, lambda *gate: [("cx", gate[1][1:], ()) if gate[0] == "ccx" else gate]
        ),
        "qubits wrap at 8": lambda gates: [(g[0], [q % 8 for q in g[1]], g[2]) for g in gates],
        **{f"{kind} reversed": angles(lambda a: -a, kind) for kind in sorted(ROTATION_GATES)},
        "last qubit's rzz reversed": angles(lambda a: -a, "rzz", last),
        "last qubit's angles halved*": angles(lambda a: a / 2, qubit=last),
        "angles doubled": angles(lambda a: 2 * a),
        "angles in half turns": angles(lambda a: math.pi * a),
        "angles 5% short": angles(lambda a: 0.95 * a),
        "angles rounded to tenths*": angles(lambda a: round(a, 1)),
        "small angles dropped*": angles(lambda a: a * (abs(a) > 0.05)),
        "angles clipped to π": angles(lambda a: min(math.pi, max(-math.pi, a))),
        "angles made positive": angles(abs),
        "rzz on one qubit": lambda gates: [
            ("rz", g[1][1:], g[2]) if g[0] == "rzz" else g for g in gates
        ],
        "cut at 200 gates": lambda gates: gates[:200],
        "cut at 1,000 gates*": lambda gates: gates[:1000],
        "cut at 2,500 gates*": lambda gates: gates[:2500],
        "only the last 500 gates*": lambda gates: gates[-500:],
        "gate 700 dropped*": lambda gates: gates[:700] + gates[701:],
        "gate 700 doubled*": lambda gates: gates[:701] + gates[700:],
        "late gates reordered*": lambda gates: gates[:500] + gates[500:][::-1],
    }
    shots = {
        "bits ordered as strings": columns(as_strings),
        "last two bits exchanged": columns(moved({last: last - 1, last - 1: last})),
        "a bit copied": columns(moved({last: n // 2})),
        "last bit stuck": column_set(last, lambda bits, _: 0),
        "last bit random": column_set(last, lambda bits, r: r.integers(2, size=len(bits))),
        "one shot copied": copies(lambda shots, width: 1),
        "each shot twice": copies(lambda shots, width: shots // 2),
        "qubits sampled one by one": lambda bits, random: random.permuted(bits, axis=0),
    }
    return {name: {"gates": fault} for name, fault in gates.items()} | {
        name: {"shots": fault} for name, fault in shots.items()
    }


def exact(momenta, random):
    return 1 - 2 * jetopt.thrust(momenta).labels.to_numpy()


def best_of(momenta, rows):
    return rows[np.linalg.norm(rows @ momenta, axis=1).argmax()]


def local_search(starts):
    def signs(momenta, random):
        axes = random.normal(size=(starts, 3))
        return best_of(momenta, np.array([climb(momenta, axis) for axis in axes]))

    return signs


def guesses(momenta, random):
    return best_of(momenta, random.choice([-1, 1], (1000, len(momenta))))


class ExactUpTo(Solver):
    """Exact on small events. Larger ones go to `method`, which gives their signs."""

    def __init__(self, particles, method, claims, limit=300):
        self.particles, self.method, self.claims = particles, method, claims
        self.capabilities = Capabilities(problems=("thrust",), max_particles=limit)

    def solve(self, job):
        signs = [np.empty(0, int)]
        for index, size in enumerate(job.events.counts):
            method = exact if size <= self.particles else self.method
            momenta = job.events.event(index)[:, : job.problem.components]
            momenta = np.pad(momenta, [(0, 0), (0, 3 - momenta.shape[1])])
            signs.append(method(momenta, job.event_job(index).random))
        proven = (job.events.counts <= self.particles) | self.claims
        return Solution((np.concatenate(signs) < 0).astype(np.int32), proven)


def solver(*arguments, **options):
    return backend_of(ExactUpTo(*arguments, **options))


def first_particles(count):
    return lambda momenta, random: np.resize(exact(momenta[:count], random), len(momenta))


SOLVER_FAULTS = {
    "claims a local search above 14": (14, local_search(1), True),
    "claims a local search above 99": (99, local_search(1), True),
    "claims a local search above 200": (200, local_search(1), True),
    "claims the best of 30 local searches": (14, local_search(30), True),
    "claims rounded momenta": (14, lambda p, random: exact(np.round(p * 2) / 2, random), True),
    "claims to see the last particle": (14, lambda p, r: np.append(exact(p[:-1], r), 1), True),
    "guesses above 14": (14, guesses, False),
    "guesses above 99": (99, guesses, False),
    "forgets the last particle": (14, lambda p, r: np.append(exact(p[:-1], r), 1), False),
    "solves the first 64": (64, first_particles(64), False),
    "labels ordered as strings": (20, lambda p, r: exact(p, r)[as_strings(len(p))], False),
}


def changes_its_model(spins):
    class Careless(HeatBath):
        def sample(self, program, shots, seed):
            original = IsingModel(program.fields.copy(), program.couplings.copy())
            program.couplings[:] += program.couplings.T
            return super().sample(original, shots, seed)

    return backend_of(AnnealingSolver(Careless(spins), AnnealingOptions()))
