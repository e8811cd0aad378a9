"""`compare`: several backends on the same events, against the optimum and random guessing."""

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
    """Run several setups on the same events, and judge each against the proven optimum.

    A setup is a backend or a profile, with options. The optimum is the one that `cpu` proves, and
    the baseline is uniformly random jet labels. A sample is one read of an annealer, one shot of a
    circuit, or the answer of a solver that has no device. Samples are scored before any classical
    polishing. All setups and their budgets are checked before any of them runs.

    Args:
        problem: What to maximise. `Progressive` is refused: compare the problem inside it.
        events: Events in any form that `solve` takes. Those that are empty or invalid, or whose
            optimum cannot be proven, are left out with a warning.
        setups: A name for each setup, and the keywords that `solve` would take for it: `backend`,
            `profile` and options. With `precluster`, the optimum and the baseline are those of the
            merged events.
        sizes: Repeat the comparison with the events merged to each of these numbers of clusters,
            in place of any `precluster`. A setup's `max_tasks` covers all the sizes together.

    Returns:
        An Awkward array with a record for each setup and one named `random` for the baseline,
        repeated for each of `sizes`. A figure's standard error, if any, is in `NAME_error`.

        - `name`, `backend`, `device`, `kind`: what ran.
        - `particles`: the mean number of particles or clusters in its events.
        - `events`, `failed`: how many events it answered, and how many it did not.
        - `solved_share`: the share of events whose answer is the optimum.
        - `random_solved_share`: the same for the best of as many random samples as it took.
        - `sample_success`: the share of single samples that are optimal.
        - `effective_ratio`: the samples' mean value, on a scale where random samples give 0 and
          the optimum gives 1.
        - `time_to_solution`: seconds on the device for a 99% chance of an optimal sample.
        - `wall_time_to_solution`: the same by the clock, with queues and classical work.
        - `device_time`, `wall_time` (both in seconds), `tasks`, `shots`: totals.

        `attrs["setups"]` has each setup's options and versions, and `attrs["by_size"]` has the
        same figures for each size of event.

    Raises:
        OptionError: If a setup is wrong, or its `max_tasks` is too small or, on a paid device,
            missing.
        UnsupportedError: If a setup refuses the problem or the events, or no optimum is proven.
        InputError: If there is no usable event.

    Examples:
        >>> import jetopt
        >>> events = jetopt.read("examples/z_pole.hepmc3.gz", max_events=5)
        >>> result = jetopt.compare(jetopt.Thrust(), events, {"exact": {"backend": "cpu"}})
        >>> result.name.tolist(), result.solved_share.tolist(), result.effective_ratio.tolist()
        (['exact', 'random'], [1.0, 0.0], [1.0, 0.0])
    """
    records, attributes = Comparison(problem, events, setups, sizes).run()
    return ak.Array(records, attrs=attributes)
