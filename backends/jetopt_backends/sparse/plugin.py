"""Registers `sparse`."""

from dataclasses import dataclass, replace

from jetopt_backends.search import GateDevice, SearchOptions, gate_backend
from jetopt_backends.search.options import OracleName
from jetopt_backends.sparse.limits import MAX_PARTICLES
from jetopt_plugins import Backend, hookimpl

JETOPT_API_VERSION = 1


@dataclass(frozen=True)
class SparseOptions(SearchOptions):
    oracle: OracleName = "arithmetic"


def open_device(options: SparseOptions) -> GateDevice:
    from jetopt_backends.sparse.device import SparseDevice

    return SparseDevice()


@hookimpl
def jetopt_register_backends() -> list[Backend]:
    summary = "the full Grover circuit, simulated gate by gate on this machine"
    sparse = gate_backend(name="sparse", summary=summary, device=open_device, options=SparseOptions)
    capabilities = replace(sparse.capabilities, max_particles=MAX_PARTICLES)
    return [replace(sparse, capabilities=capabilities)]
