"""Gate devices through Braket: its local simulator, and the devices on AWS."""

from jetopt_backends.braket.devices import braket_device
from jetopt_backends.braket.export import to_braket

__all__ = ["braket_device", "to_braket"]
