"""A solver that is exact on small events, and faults to plant on larger ones."""

import numpy as np

import jetopt
from jetopt_core import Capabilities, Solution, Solver
from tests.conformance.broken import backend_of, climb
from tests.conformance.faulty_samples import as_strings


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
