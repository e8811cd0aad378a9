"""IBM's sign-in, instance search and runtime API, with one five-qubit device."""

import base64
import functools
import json
import os
import time
from pathlib import Path
from urllib.parse import parse_qs

from qiskit import QuantumCircuit
from qiskit_ibm_runtime.accounts import account
from qiskit_ibm_runtime.api import auth
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from tests.backends.gate_services.ibm_programs import PROGRAMS
from tests.backends.gate_services.service import Service, draw, require
from tests.versions import at_least

KEY = "dummy-ibm-key-0123456789"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/0:1::"
# The SDK takes a URL as it stands only if it has this word; otherwise it derives another host.
API = "/experimental"
SDK_READS_ENDPOINTS = at_least("qiskit-ibm-runtime", "0.49")

# An older SDK signs in at IBM whatever the environment says, so it is redirected here.
if not SDK_READS_ENDPOINTS:
    for part in ("iam", "global_search", "global_catalog"):
        setattr(account, f"get_{part}_api_url", lambda _: os.environ["IAM_URL"])
    auth.IAMTokenManager = lambda key, manager=auth.IAMTokenManager, **given: manager(
        key, **given | {"url": os.environ["IAM_URL"]}
    )


def encoded(part):
    return base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=")


NOW = int(time.time())
BEARER = f"{encoded({'alg': 'RS256'})}.{encoded({'iat': NOW, 'exp': NOW + 7200})}.c2ln"


@functools.cache
def target():
    return FakeManilaV2().target


def recorded(filename):
    document = json.loads((Path(FakeManilaV2.dirname) / filename).read_text())
    return document | {"backend_name": "ibm_loop"}


class Ibm(Service):
    backend, device = "qiskit", "ibm_loop"
    secrets = (KEY, BEARER)
    known_key = KEY
    used_up = False

    def environment(self):
        urls = dict.fromkeys(("IAM_URL", "GLOBAL_SEARCH_URL", "GLOBAL_CATALOG_URL"), self.url)
        account = {"QISKIT_IBM_TOKEN": KEY, "QISKIT_IBM_INSTANCE": CRN}
        return urls | account | {"QISKIT_IBM_URL": self.url + API, "USAGE_DATA_OPT_OUT": "True"}

    def error(self, refusal, path):
        return {"errors": [{"code": 1000, "message": refusal.message}], "trace": "0"}, {}

    def route(self, method, path, headers, body):
        if path == "/identity/token":
            key = parse_qs(body.decode())["apikey"][0]
            require(key == self.known_key, f"Provided API key could not be found: {key}")
            return 200, {"access_token": BEARER, "refresh_token": "none", "expires_in": 7200}
        signed_in = self.authorised and headers["Authorization"] == f"Bearer {BEARER}"
        require(signed_in, f"not authorised: {headers['Authorization']} {KEY}", 401)
        if path == "/v3/resources/search":
            instance = {"crn": CRN, "name": "loop", "service_plan_unique_id": "plan", "tags": []}
            return 200, {"items": [instance | {"doc": {"extensions": {"backends": 1}}}]}
        if path == "/plan":
            plan = {"en": {"display_name": "open"}}
            return 200, {"overview_ui": plan, "metadata": {"pricing": {"type": "free"}}}
        require(headers["Service-CRN"] == CRN, "no such instance", 403)
        require(headers["IBM-API-Version"], "no API version")
        match method, path.removeprefix(API).split("/")[1:]:
            case "GET", ["backends"]:
                return 200, {"devices": [{"name": self.device}]}
            case "GET", ["backends", self.device, "configuration"]:
                return 200, recorded(FakeManilaV2.conf_filename)
            case "GET", ["backends", self.device, "properties"]:
                return 200, recorded(FakeManilaV2.props_filename)
            case "GET", ["backends", self.device, "status"]:
                return 200, {"state": self.online, "status": "active", "length_queue": 0}
            case "GET", ["instances", "usage"]:
                return 200, {"usage_limit_reached": self.used_up}
            case "POST", ["jobs"]:
                return 200, {"id": f"job{self.create(json.loads(body))}", "backend": self.device}
            case "GET", ["jobs", job]:
                return 200, self.job(job)
            case "GET", ["jobs", job, "results"]:
                return self.results(int(job.removeprefix("job")))
        return require(False, f"no route {method} {path}", 404)

    def create(self, request):
        require(request["program_id"] in PROGRAMS, "no such program", 404)
        require(request["backend"] == self.device, "no such backend", 404)
        program = PROGRAMS[request["program_id"]](request["params"])
        circuit = program.circuit
        require(program.shots <= 10_000_000, "too many executions")
        require(circuit.num_qubits == target().num_qubits, "not laid out on the device")
        gates, measured = QuantumCircuit(circuit.num_qubits), {}
        for gate in circuit.data:
            qubits = tuple(circuit.find_bit(qubit).index for qubit in gate.qubits)
            require(target().instruction_supported(gate.name, qubits), f"{gate.name} on {qubits}")
            if gate.name == "measure":
                measured[circuit.find_bit(gate.clbits[0]).index] = qubits[0]
            else:
                gates.append(gate.operation, qubits)
        bits = draw(gates, [measured[bit] for bit in sorted(measured)], program.shots)
        return self.start({"program": program, "program_id": request["program_id"]}, bits)

    def job(self, job):
        number = int(job.removeprefix("job"))
        state = {
            "queued": {"status": "Queued"},
            "cancelled": {"status": "Cancelled"},
            "stopped": {"status": "Cancelled - Ran too long"},
            "failed": {"status": "Failed", "reason": "the fridge is warm", "reason_code": 9999},
            "overran": {"status": "Cancelled", "reason": "RAN TOO LONG", "reason_code": 1305},
        }.get(self.fate(number), {"status": "Completed"})
        program = {"id": self.tasks[number].request["program_id"]}
        return {"id": job, "backend": self.device, "program": program, "state": state}

    def results(self, number):
        task, fate = self.tasks[number], self.fates.get(number, "done")
        if fate == "garbled":
            return 200, "<html>"
        if fate not in ("done", "short"):
            return 204, ""
        return 200, task.request["program"].result(task.bits[fate == "short" :].astype(bool))
