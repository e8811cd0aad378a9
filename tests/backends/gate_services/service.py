"""What the two loopback services share: HTTP, a list of tasks, and faults to order."""

import json
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import numpy as np
from qiskit import ClassicalRegister
from qiskit_aer import AerSimulator


class Refusal(Exception):
    def __init__(self, status, message):
        self.status, self.message = status, message


class Hangup(Exception):
    """Close the connection with no answer."""


def require(condition, message, status=400):
    if not condition:
        raise Refusal(status, message)


def draw(circuit, qubits, shots):
    """Bits for these qubits of a Qiskit circuit without measurements."""
    circuit = circuit.copy()
    circuit.add_register(bits := ClassicalRegister(len(qubits)))
    circuit.measure(list(qubits), bits)
    # Conformance sends circuits as wide as the device, which no state vector could hold.
    simulator = AerSimulator(method="matrix_product_state", max_parallel_threads=1)
    memory = (
        simulator.run(circuit, shots=shots, memory=True, seed_simulator=0).result().get_memory()
    )
    return np.array([list(map(int, shot[::-1])) for shot in memory])


@dataclass
class Task:
    request: dict
    bits: np.ndarray
    polls: int = 0


class Service:
    """A subclass has `environment`, `route` and `error`."""

    def __init__(self):
        self.tasks, self.requests = [], []
        self.fates = {}  # by task number: failed, cancelled, queued, empty, garbled or short
        self.submit_faults = []  # an HTTP status, for each submission in turn
        self.after_start = []  # what to raise once the task exists
        self.poll_faults = []
        self.online = self.authorised = True
        self.queue_delay = 0  # polls before a task is done
        self.stalled = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.service = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def start(self, request, bits):
        if self.submit_faults:
            raise Refusal(self.submit_faults.pop(0), "refused to order")
        self.tasks.append(Task(request, bits))
        if self.after_start:
            raise self.after_start.pop(0)
        return len(self.tasks) - 1

    def fate(self, number):
        if self.poll_faults:
            raise Refusal(self.poll_faults.pop(0), "refused to order")
        require(number < len(self.tasks), "no such task", 404)
        self.tasks[number].polls += 1
        if self.fates.get(number) == "queued":
            self.stalled.set()
        waiting = self.tasks[number].polls <= self.queue_delay
        return "queued" if waiting else self.fates.get(number, "done")


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        service, path = self.server.service, unquote(urlsplit(self.path).path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        service.requests.append((self.command, path))
        try:
            (status, reply), headers = service.route(self.command, path, self.headers, body), {}
        except Refusal as refusal:
            status, (reply, headers) = refusal.status, service.error(refusal, path)
        except Hangup:
            return
        content = (reply if isinstance(reply, str) else json.dumps(reply)).encode()
        self.send_response(status)
        headers |= {"Content-Type": "application/json", "Content-Length": len(content)}
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = answer

    def log_message(self, *_):
        pass
