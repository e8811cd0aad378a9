"""The kernels of the event shapes, which the table in `jetopt.shapes.observables` names.

Their callers have screened the events: each has some momentum, and a size whose powers are safe.
"""
