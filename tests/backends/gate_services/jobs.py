"""Jobs for a loopback service, by the road that a user's take."""

import numpy as np

import jetopt
from jetopt_backends.gates import Circuit
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import resolve_settings

EVENT = np.array([[3.0, 0, 1], [-1, 4, 0], [-2, -3, 1]])
ONE_ONE_ZERO = Circuit.from_gates(4, [("x", (0,)), ("cx", (0, 3))], measured=(3, 0, 1))


def options_for(service, **changes):
    return {"device": service.device, "max_tasks": 60, "seed": 1} | changes


def thrust_on(service, events=EVENT, **options):
    return jetopt.thrust(events, backend=service.backend, **options_for(service, **options))


def session_on(service, **options):
    return Session.open(resolve_settings(service.backend, None, options_for(service, **options)))


def one_task(session, circuit=ONE_ONE_ZERO, shots=100):
    return session.run_task(0, circuit, shots, 1).values
