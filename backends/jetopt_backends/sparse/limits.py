"""What `sparse` can hold. Its description reads these without loading any compiled code."""

MAX_INDEX_QUBITS = 18

MAX_PARTICLES = 2 ** (MAX_INDEX_QUBITS // 2 - 1)
"""An arithmetic oracle's index holds two addresses, each with a doubling bit."""

MAX_BYTES = 2**30
