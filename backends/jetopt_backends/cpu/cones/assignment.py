"""Several cones at once: each particle goes to the axis that gains most from it."""

from jetopt_backends.cpu.cones.chords import stored
from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.vectors import direction, dot, four_vector_at, plus4, put_four_vector
from jetopt_core.arrays import Floats, Labels
from jetopt_core.compiled import kernel

MOST_STEPS = 50
PAIRS_PER_POLISH = 2 * 10**8


@kernel
def polish(
    table: Floats, count: int, cosine: float, jets: Floats, owners: Labels
) -> tuple[float, int]:
    """Assign the particles and turn each axis to its jet, in turns. Neither step ever loses.

    `jets` has a row for each jet, and comes back as the sums of `owners`.
    Gives their gain, and the work done in (particle, jet) pairs.
    """
    owners[:count] = -2
    pairs = 0
    for _ in range(MOST_STEPS):
        pairs += count * (len(jets) + 8)
        for label in range(len(jets)):
            jets[label, 0], jets[label, 1], jets[label, 2] = direction(four_vector_at(jets, label))
        moved = False
        for place in range(count):
            one = stored(table, place)
            owner, most = -1, cosine * one[3]
            for label in range(len(jets)):
                ahead = dot((jets[label, 0], jets[label, 1], jets[label, 2]), one)
                if ahead > most:
                    owner, most = label, ahead
            moved, owners[place] = moved or owner != owners[place], owner
        jets[:] = 0.0
        for place in range(count):
            owner = owners[place]
            if owner >= 0:
                put_four_vector(
                    jets, owner, plus4(four_vector_at(jets, owner), 1.0, stored(table, place))
                )
        if not moved or pairs >= PAIRS_PER_POLISH:
            break
    gain = 0.0
    for label in range(len(jets)):
        gain += cone_gain(four_vector_at(jets, label), cosine)
    return gain, pairs
