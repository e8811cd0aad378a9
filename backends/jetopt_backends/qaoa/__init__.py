"""QAOA: makes any gate device with rotations into a sampler of Ising models."""
