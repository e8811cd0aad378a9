"""QAOA, the quantum approximate optimisation algorithm: samples Ising models on a gate device."""
