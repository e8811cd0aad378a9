"""The kernels of the event shapes. The table in `jetopt.shapes.observables` calls them.

They assume screened events: each has some momentum, and its scale is such that the powers of
momenta used here neither overflow nor underflow.
"""
