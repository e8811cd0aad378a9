"""`compare`: several backends on the same events, against the proven optimum and pure chance."""

from collections.abc import Iterable, Mapping
from typing import Any

import awkward as ak

from jetopt.comparison.experiment import Comparison
from jetopt_core import Problem


def compare(
    problem: Problem,
    events: Any,
    setups: Mapping[str, Mapping[str, Any]],
    *,
    sizes: Iterable[int] | None = None,
) -> Any:
    """Run every setup on the same events, and judge it against the optimum that `cpu` proves.

    All setups are opened and checked, with their budgets, before any of them runs.

    Args:
        problem: What to maximise. `Progressive` is refused.
        events: As for `solve`. Those without a proven optimum are left out, with a warning.
        setups: A name for each, and the keywords that `solve` would take: `backend`, `profile` and
            options. With `precluster`, the optimum and the baseline are those of the merged events.
        sizes: Repeat the comparison with the events merged to each of these numbers of clusters,
            in place of any `precluster`. A setup's `max_tasks` covers all the sizes together.

    Returns:
        An Awkward array with a record for each setup, and one named `random` for uniform labels
        (for each size, with `sizes`). Where a figure has a standard error, it is in `NAME_error`.

        - `name`, `backend`, `device`, `kind`: what ran. `particles`: the mean event that it saw.
        - `events`, `failed`: the events that it answered, and the others.
        - `solved_share`: the share of events whose answer is the optimum.
        - `random_solved_share`: the same for as many uniform samples as this setup took.
        - `sample_success`: the share of single, unpolished samples that are optimal.
        - `effective_ratio`: their mean value, where uniform samples give 0 and the optimum 1.
        - `time_to_solution`: seconds on the device for a 99% chance of an optimal sample.
        - `wall_time_to_solution`: the same by the clock, with queues and classical work.
        - `device_time`, `wall_time` (seconds), `tasks`, `shots`: totals.

        Its `attrs` hold each setup's provenance, and the same figures `by_size` of event.

    Raises:
        OptionError: A setup is wrong, or is paid and has too small a `max_tasks`.
        UnsupportedError: A setup refuses the problem or the events, or no optimum can be proven.
        InputError: There is no usable event.

    >>> import jetopt
    >>> events = jetopt.read("examples/z_pole.hepmc3.gz", max_events=5)
    >>> result = jetopt.compare(jetopt.Thrust(), events, {"exact": {"backend": "cpu"}})
    >>> result.name.tolist(), result.solved_share.tolist(), result.effective_ratio.tolist()
    (['exact', 'random'], [1.0, 0.0], [1.0, 0.0])
    """
    records, attributes = Comparison(problem, events, setups, sizes).run()
    return ak.Array(records, attrs=attributes)
