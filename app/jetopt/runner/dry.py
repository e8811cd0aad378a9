"""`--dry-run`: what a run would cost. Nothing is solved, submitted or written."""

from jetopt.inputs import as_input
from jetopt.readers import open_source
from jetopt.runner.refusals import refused_by_size, without
from jetopt.runner.request import Request
from jetopt.runner.splitting import LARGEST_TEXT_CHUNK
from jetopt_core import Cost
from jetopt_plugins.dispatch.opened import OpenBackend


def dry_run(request: Request) -> dict[str, str]:
    backend = OpenBackend(request.settings)
    backend.check(request.problem, 0)
    cost = Cost()
    events = largest = too_large = 0
    first_refusal = ""
    size = request.chunk_size or LARGEST_TEXT_CHUNK
    for source in [open_source(file, request.reading) for file in request.inputs]:
        left = None if request.max_events is None else request.max_events - events
        for chunk in source.chunks(size, 0, left) if left != 0 else ():
            batch = as_input(chunk.events).events
            refused = refused_by_size(backend, request.problem, batch)
            cost += backend.cost(request.problem, without(batch, refused))
            events += len(batch)
            largest = max(largest, batch.largest)
            too_large += len(refused)
            first_refusal = first_refusal or next(iter(refused.values()), "")
    name = request.settings.backend.name
    device = backend.device
    facts = [backend.capabilities.kind, "paid" if backend.paid else "free"]
    lines = {
        "dry run": "nothing was solved, submitted or written",
        "events": f"{events:,}, with up to {largest:,} particles",
        "backend": f"{name}{f', device {device.name}' if device else ''} ({', '.join(facts)})",
        "tasks": f"at most {cost.tasks:,}" if cost.tasks else "0",
        "shots": f"at most {cost.shots:,}" if cost.shots else "0",
    }
    if too_large:
        lines["failures"] = f"{too_large:,} of these events would be {first_refusal}"
    budget = request.settings.common.max_tasks
    if budget is not None:
        verdict = "is enough" if budget >= cost.tasks else "may run out, and leave events failed"
        lines["budget"] = f"max_tasks={budget} {verdict}"
    elif backend.paid:
        lines["budget"] = f"none yet; -O max_tasks={cost.tasks} is enough"
    return lines
