"""`parallel-sort`: the circles of `sort`, shared out among processes."""

import functools

import numpy as np

from jetopt_backends.cpu.cones.members import label_cones, rule_of
from jetopt_backends.cpu.cones.sort import scratch_for, sweep
from jetopt_backends.cpu.options import CpuOptions
from jetopt_core import Job, Solution
from jetopt_plugins.pool import shared_pool


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    rule = rule_of(job.problem)
    axes = np.empty((0, 3))
    if shares := min(options.sort_workers, events.largest):
        # Each process gets its own copy of the scratch.
        sweep_share = functools.partial(sweep, events, rule, scratch_for(job), shares=shares)
        answers = shared_pool(options.sort_workers).imap(sweep_share, range(shares))
        values, axes = map(np.array, zip(*answers, strict=True))
        axes = axes[values.argmax(axis=0), np.arange(len(events))]
    return Solution(label_cones(events, axes, *rule), np.ones(len(events), bool))
