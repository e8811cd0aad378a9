"""Amazon Braket, with as much of STS and S3 as its SDK calls."""

import json
import re
from collections import Counter
from dataclasses import dataclass

from qiskit import QuantumCircuit

from tests.backends.gate_services.service import Refusal, Service, draw, require

KEY, SECRET, TOKEN = "AKIADUMMYDUMMYDUMMY0", "dummy-aws-secret", "dummy-session-token"
ACCOUNT = "000000000000"
GARNET = "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet"
FORTE = "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1"
SV1 = "arn:aws:braket:::device/quantum-simulator/amazon/sv1"
PROGRAM = "braket.ir.openqasm.program"
ERRORS = {
    400: "ValidationException",
    402: "ServiceQuotaExceededException",
    403: "AccessDeniedException",
    404: "ResourceNotFoundException",
    410: "DeviceRetiredException",
    424: "DeviceOfflineException",
    429: "ThrottlingException",
}
IN_QISKIT = {"cnot": "cx", "ccnot": "ccx", "ti": "tdg", "i": "id", "zz": "rzz"}
ION_GATES = "x y z rx ry rz h cnot s si t ti v vi xx yy zz swap"


@dataclass
class Machine:
    schema: str
    qubits: int
    shots: tuple[int, int]
    gates: str
    frequencies_only: bool = False


def header(name):
    return {"braketSchemaHeader": {"name": f"braket.{name}", "version": "1"}}


class Aws(Service):
    backend, device = "braket", GARNET
    secrets = (KEY, SECRET, TOKEN)
    known_key = KEY

    def __init__(self):
        super().__init__()
        every_gate = f"{ION_GATES} i cz ccnot cswap"
        self.buckets = set()
        self.tokens = []  # of every submission, refused or not
        self.frequencies = None  # replaces those that were drawn
        self.machines = {
            GARNET: Machine("iqm.iqm", 20, (1, 20_000), every_gate),
            FORTE: Machine("ionq.ionq", 36, (100, 5_000), ION_GATES, frequencies_only=True),
            SV1: Machine("simulators.gate_model_simulator", 34, (0, 100_000), every_gate),
        }

    def environment(self):
        keys = {"AWS_ACCESS_KEY_ID": KEY, "AWS_SECRET_ACCESS_KEY": SECRET}
        return keys | {"AWS_SESSION_TOKEN": TOKEN, "AWS_ENDPOINT_URL": self.url}

    def error(self, refusal, path):
        if not path.startswith(("/device", "/quantum-task")):  # STS and S3 speak XML.
            error = f"<Error><Code>Refused</Code><Message>{refusal.message}</Message></Error>"
            return f"<ErrorResponse>{error}</ErrorResponse>" if path == "/" else error, {}
        kind = ERRORS.get(refusal.status, "InternalServiceException")
        return {"message": refusal.message}, {"x-amzn-ErrorType": kind}

    def route(self, method, path, headers, body):
        key, region = re.search(
            r"Credential=(\w+)/\d+/([\w-]+)/", headers["Authorization"]
        ).groups()
        quoted = f"bad signature for {key}, x-amz-security-token:{headers['X-Amz-Security-Token']}"
        require(self.authorised and key == self.known_key, quoted, 403)
        match method, path.split("/", 2)[1:]:
            case "GET", ["device", arn]:
                return 200, self.described(arn, region)
            case "POST", ["quantum-task"]:
                number = self.create(json.loads(body), region)
                arn = f"arn:aws:braket:{region}:{ACCOUNT}:quantum-task/{number}"
                return 201, {"quantumTaskArn": arn}
            case "GET", ["quantum-task", arn]:
                require(arn.split(":")[3] == region, "no such task in this region", 404)
                return 200, self.task(arn)
            case "POST", [""]:
                identity = f"<GetCallerIdentityResult><Account>{ACCOUNT}</Account>"
                return 200, f"<Response>{identity}</GetCallerIdentityResult></Response>"
            case "PUT", [bucket]:
                self.buckets.add(bucket)
                return 200, ""
            case "GET", [bucket, key] if bucket in self.buckets and key.endswith("/results.json"):
                return 200, self.results(int(key.split("/")[-2]))
        raise Refusal(404, f"no route {method} {path}")

    def machine(self, arn, region):
        require(arn in self.machines and arn.split(":")[3] in ("", region), "no such device", 404)
        return self.machines[arn]

    def described(self, arn, region):
        machine = self.machine(arn, region)
        paradigm = {"qubitCount": machine.qubits}
        if arn != SV1:
            connectivity = {"fullyConnected": True, "connectivityGraph": {}}
            paradigm |= {"nativeGateSet": [], "connectivity": connectivity}
        gates = machine.gates.split()
        action = {"actionType": PROGRAM, "version": ["1"], "supportedOperations": gates}
        capabilities = header(f"device_schema.{machine.schema}_device_capabilities") | {
            "service": {
                "executionWindows": [],
                "shotsRange": machine.shots,
                "reservationShotsRange": (1, 10_000),
            },
            "action": {PROGRAM: action} if gates else {},
            "paradigm": paradigm,
            "deviceParameters": {},
        }
        return {
            "deviceArn": arn,
            "deviceName": arn.split("/")[-1],
            "providerName": arn.split("/")[-2],
            "deviceType": "SIMULATOR" if arn == SV1 else "QPU",
            "deviceStatus": "ONLINE" if self.online else "OFFLINE",
            "deviceCapabilities": json.dumps(capabilities),
        }

    def create(self, request, region):
        require(1 <= len(request["clientToken"]) <= 64, "no client token")
        self.tokens.append(request["clientToken"])
        machine, shots = self.machine(request["deviceArn"], region), request["shots"]
        require(self.online, "the device is offline", 424)
        require(request["outputS3Bucket"] in self.buckets, "no such bucket")
        require(machine.shots[0] <= shots <= machine.shots[1], "shots out of range")
        circuit = parsed(json.loads(request["action"])["source"], machine)
        return self.start(request, draw(circuit, range(circuit.num_qubits), shots))

    def task(self, arn):
        number = int(arn.split("/")[-1])
        fate, request = self.fate(number), self.tasks[number].request
        status = fate.upper() if fate in ("queued", "failed", "cancelled") else "COMPLETED"
        return {
            **{key: request[key] for key in ("deviceArn", "deviceParameters", "shots")},
            **({"failureReason": "the fridge is warm"} if fate == "failed" else {}),
            "numSuccessfulShots": request["shots"] - (fate == "short"),
            "quantumTaskArn": arn,
            "status": status,
            "createdAt": "2026-01-01T00:00:00Z",
            "outputS3Bucket": request["outputS3Bucket"],
            "outputS3Directory": f"{request['outputS3KeyPrefix']}/{number}",
        }

    def results(self, number):
        task, fate = self.tasks[number], self.fates.get(number)
        if fate in ("empty", "garbled"):
            return "" if fate == "empty" else "<html>"
        arn, shots = task.request["deviceArn"], task.request["shots"]
        # Nothing promises that the columns come in the order of the qubits.
        rows = task.bits[fate == "short" :, ::-1].tolist()
        outcomes = {"measurements": rows}
        if self.machines[arn].frequencies_only:
            counts = Counter("".join(map(str, row)) for row in rows)
            shares = {bits: count / shots for bits, count in counts.items()}
            outcomes = {"measurementProbabilities": self.frequencies or shares}
        return {
            **header("task_result.gate_model_task_result"),
            **outcomes,
            "measuredQubits": list(range(len(rows[0])))[::-1],
            "taskMetadata": {"id": str(number), "shots": shots, "deviceId": arn},
            "additionalMetadata": {
                "action": json.loads(task.request["action"]),
                **({"simulatorMetadata": {"executionDuration": 250}} if arn == SV1 else {}),
            },
        }


def parsed(source, machine):
    """Under the strictest rules that a device can list: no gaps, and every qubit measured."""
    version, bits, qubits, *lines = source.splitlines()
    width = int(re.fullmatch(r"qubit\[(\d+)\] q;", qubits)[1])
    require((version, bits) == ("OPENQASM 3.0;", f"bit[{width}] b;"), "wrong header")
    require(width <= machine.qubits, "too many qubits")
    measurements = [f"b[{qubit}] = measure q[{qubit}];" for qubit in range(width)]
    require(lines[-width:] == measurements, "every qubit must be measured")
    circuit, used = QuantumCircuit(width), set()
    for line in lines[:-width]:
        gate = re.fullmatch(r"(\w+)(?:\((.+)\))? (q\[\d+\](?:, q\[\d+\])*);", line)
        require(gate and gate[1] in machine.gates.split(), f"unsupported: {line}")
        targets = [int(qubit) for qubit in re.findall(r"\d+", gate[3])]
        angles = [float(gate[2])] if gate[2] else []
        getattr(circuit, IN_QISKIT.get(gate[1], gate[1]))(*angles, *targets)
        used.update(targets)
    require(len(used) == width, "qubits must be contiguous")
    return circuit
