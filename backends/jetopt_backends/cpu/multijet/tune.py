import os
from collections import Counter
from typing import Any

STATS: Counter[str] = Counter()


def T(name: str, default: Any) -> Any:
    return type(default)(os.environ.get("T_" + name, default))


KNOBS = dict(  # noqa: C408
    SEEDS=8,
    HOPE=4.0,
    OVERSHOOT=1.8,
    PATIENCE=200,
    START=0.5,
    STEADINESS=0.8,
    GROWTH=2.0,
    USED=1e-4,
    GLANCE=0.3,
    UNITS_FIRST=1,
    RECENT=0,
    A=0.0,
    B=0.0,
    C=0.0,
)
KNOBS = {k: T(k, v) for k, v in KNOBS.items()}


def tunables(state: Any) -> None:
    for k, v in KNOBS.items():
        state[k] = v
