"""What Braket allows in one task on a device."""

import os
from typing import Any, NamedTuple

# A device's description does not hold these. They are from "Amazon Braket Quotas" in the Developer
# Guide: https://docs.aws.amazon.com/braket/latest/developerguide/braket-quotas.html
MAX_PROGRAM_BYTES = 5 * 2**20
MAX_GATES_ON_DEMAND = {"ionq": 2_000}
MAX_GATES_RESERVED = {"ionq": 5_000}


class TaskLimits(NamedTuple):
    min_shots: int
    max_shots: int
    max_gates: int | None  # in the device's own gates


def limits_of(arn: str, service: Any) -> TaskLimits:
    """The limits, from the `service` part of the device's properties. A reservation has its own."""
    provider = arn.split("/")[-2]
    # The SDK's `DirectReservation` sets this, and then sends the device's tasks to it.
    reserved = os.environ.get("AMZN_BRAKET_RESERVATION_DEVICE_ARN") == arn
    fewest, most = (reserved and service.reservationShotsRange) or service.shotsRange
    max_gates = (MAX_GATES_RESERVED if reserved else MAX_GATES_ON_DEMAND).get(provider)
    return TaskLimits(fewest, most, max_gates)
