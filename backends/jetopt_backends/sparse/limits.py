"""The limits of `sparse`, kept apart so that listing the backend loads no compiled code."""

MAX_INDEX_QUBITS = 18

MAX_PARTICLES = 2 ** (MAX_INDEX_QUBITS // 2 - 1)
"""An arithmetic oracle's index holds two addresses of particles, and a doubling bit for each."""

MAX_BYTES = 2**30
