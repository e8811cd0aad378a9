"""Ways to spoil the rows of samples that any device returns."""

import numpy as np


def unchanged(value, *_):
    return value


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
