"""D-Wave's Solver API on loopback. It refuses what the service documents that it refuses.

Problems are decoded here from the wire format, with none of jetopt's code or the client's.
"""

import base64
import collections
import json
import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import dimod
import numpy as np
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system.coupling_groups import coupling_groups

from jetopt_backends.dwave.chip import graphs

TOKEN = "DEV-0123456789abcdef-loopback"
WHEN = "2030-01-01T00:00:00Z"
PARAMETERS = (
    *("num_reads", "auto_scale", "answer_mode", "annealing_time", "anneal_schedule"),
    *("initial_state", "reinitialize_state"),
)


class Refusal(Exception):
    pass


def insist(condition, message, code=400):
    if not condition:
        raise Refusal(code, message)


def within(values, limits):
    return all(limits[0] <= value <= limits[1] for value in values)


def encoded(values, kind):
    return base64.b64encode(np.asarray(values, kind).tobytes()).decode()


class Qpu:
    """A small chip with dead qubits, whose lists of qubits and couplers are in no order."""

    def __init__(self, name, topology, size):
        self.graph = getattr(graphs, f"{topology}_graph")(size)
        qubits = max(self.graph) + 1
        self.graph.remove_nodes_from(list(self.graph)[7::90])
        self.identity = {"name": name, "version": {"graph_id": "01"}}
        self.status = "ONLINE"
        random = np.random.default_rng(0)
        sums = {"pegasus": "per_qubit_coupling_range", "zephyr": "per_group_coupling_range"}
        self.sum_range = [-3.0, 2.5]  # Narrower than a real chip's, so that it binds.
        self.properties = {
            "category": "qpu",
            "supported_problem_types": ["ising", "qubo"],
            "topology": {"type": topology, "shape": [size]},
            "num_qubits": qubits,
            "qubits": random.permutation(list(self.graph)).tolist(),
            "couplers": random.permutation(list(self.graph.edges)).tolist(),
            "h_range": [-4.0, 4.0],
            "j_range": [-1.0, 1.0],
            "extended_j_range": [-2.0, 1.0],
            sums[topology]: self.sum_range,
            "num_reads_range": [1, 10000],
            "annealing_time_range": [0.5, 2000.0],
            "default_annealing_time": 20.0,
            "max_anneal_schedule_points": 12,
            "problem_run_duration_range": [0.0, 1e6],
            "problem_timing_data": qpu_problem_timing_data("advantage"),
            "parameters": dict.fromkeys(PARAMETERS, ""),
        }
        by_qubit = (list(self.graph.edges(qubit)) for qubit in self.graph)
        self.groups = list(by_qubit if topology == "pegasus" else coupling_groups(self.graph))

    def description(self):
        known = {"identity": self.identity, "status": self.status, "properties": self.properties}
        return {**known, "description": "", "avg_load": 0.1}

    def accept(self, job):
        insist(self.status == "ONLINE", "Solver is offline", 409)
        insist(job["solver"] == self.identity, "Solver graph_id does not match", 404)
        insist(job["type"] == "ising" and job["data"]["format"] == "qp", "Unknown problem type")
        insist(len(job.get("label") or "") <= 1024, "Label is too long")
        bqm = self._model(job["data"])
        self._check_parameters(job["params"], bqm)
        if not job["params"].get("auto_scale", True):
            sums = (
                sum(bqm.adj[u].get(v, 0.0) for u, v in group if u in bqm.variables)
                for group in self.groups
            )
            insist(within(bqm.linear.values(), self.properties["h_range"]), "h out of range")
            insist(within(bqm.quadratic.values(), [-2, 1]), "J out of range")
            insist(within(sums, self.sum_range), "Total coupling out of range")
        return bqm

    def _model(self, data):
        fields, couplings = (
            np.frombuffer(base64.b64decode(data[k]), "<f8") for k in ("lin", "quad")
        )
        qubits = self.properties["qubits"]
        insist(len(fields) == len(qubits), "lin does not match the working graph")
        linear = {q: h for q, h in zip(qubits, fields, strict=True) if not np.isnan(h)}
        active = [(u, v) for u, v in self.properties["couplers"] if u in linear and v in linear]
        insist(linear and len(couplings) == len(active), "quad does not match the active qubits")
        insist(np.isfinite(couplings).all(), "quad is not finite")
        return dimod.BQM(linear, dict(zip(active, couplings, strict=True)), 0.0, "SPIN")

    def _check_parameters(self, given, bqm):
        stated = self.properties
        insist(given.keys() <= stated["parameters"].keys(), "Unknown parameter")
        reads, schedule = given.get("num_reads", 1), given.get("anneal_schedule")
        insist(type(reads) is int and within([reads], stated["num_reads_range"]), "Bad num_reads")
        insist(not (schedule and "annealing_time" in given), "annealing_time with anneal_schedule")
        time = schedule[-1][0] if schedule else given.get("annealing_time", 20.0)
        insist(within([time], stated["annealing_time_range"]), "Bad annealing time")
        insist(reads * (time + 20) < 1e6, "The problem exceeds the run duration limit")
        reverse = bool(schedule) and schedule[0][1] == 1
        insist(reverse == ("initial_state" in given), "A reverse anneal needs initial_state")
        if schedule:
            steps, moves = np.diff(schedule, axis=0).T
            insist(schedule[0][0] == 0 and schedule[-1][1] == 1, "Bad end of anneal_schedule")
            insist((steps > 0).all() and (abs(moves) <= steps / 0.5).all(), "Too steep a schedule")
        if reverse:
            state = given["initial_state"]
            insist(len(state) == stated["num_qubits"], "initial_state has the wrong length")
            insist(all(state[q] in (-1, 1) for q in bqm.variables), "initial_state is incomplete")

    def answer(self, bqm, given, seed):
        """A histogram of thermal anneals. A reverse anneal returns its start."""
        active, reads = sorted(bqm.variables), given.get("num_reads", 1)
        if "initial_state" in given:
            spins = np.tile(np.array(given["initial_state"])[active], (reads, 1))
        else:
            found = SimulatedAnnealingSampler().sample(
                bqm, num_reads=reads, num_sweeps=100, beta_range=(0.3, 1e3), seed=seed
            )
            spins = found.record.sample[:, [found.variables.index(q) for q in active]]
        rows, counts = np.unique(spins, axis=0, return_counts=True)
        return {
            "format": "qp",
            "num_variables": self.properties["num_qubits"],
            "active_variables": encoded(active, "<i4"),
            "solutions": encoded(np.packbits(rows > 0, axis=1), "u1"),
            "energies": encoded(bqm.energies((rows, active)), "<f8"),
            "num_occurrences": encoded(counts, "<i4"),
            "timing": {"qpu_access_time": 250_000},
        }


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def do_GET(self):
        self._serve(self.server.get, urlsplit(self.path).path)

    def do_POST(self):
        body = b"".join(self._chunks())
        if self.headers["Content-Encoding"] == "deflate":
            body = zlib.decompress(body)
        self._serve(self.server.post, self.path, json.loads(body))

    def _chunks(self):
        if self.headers["Transfer-Encoding"] != "chunked":
            yield self.rfile.read(int(self.headers["Content-Length"]))
            return
        while size := int(self.rfile.readline(), 16):
            yield self.rfile.read(size + 2)[:-2]
        self.rfile.readline()

    def _serve(self, route, *arguments):
        try:
            token = self.headers["X-Auth-Token"]
            insist(token == self.server.token, f"Invalid token {token} or access denied", 401)
            (kind, reply), code = route(*arguments), 200
            media_type = f"application/vnd.dwave.sapi.{kind}+json; version=3.0.0"
        except Refusal as refusal:
            code, message = refusal.args
            if code is None:
                return  # The connection drops with no reply.
            media_type, reply = "application/json", {"error_code": code, "error_msg": message}
        body = json.dumps(reply).encode()
        self.send_response(code)
        self.send_header("Content-Type", media_type)
        self.send_header("Content-Length", str(len(body)))
        if code in (429, 503):
            self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(body)


class SolverApi(ThreadingHTTPServer):
    """`faults[stage]` lists the HTTP codes that the next requests get at that stage."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/sapi/"
        self.qpus = {
            "Loop_p4": Qpu("Loop_p4", "pegasus", 4),
            "Loop_z2": Qpu("Loop_z2", "zephyr", 2),
        }
        self.token, self.posts, self.problems = TOKEN, 0, {}
        self.faults = collections.defaultdict(list)
        self.state, self.waits, self.inline_answers = "COMPLETED", 0, True
        self.polled = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def _fail(self, stage):
        if self.faults[stage]:
            raise Refusal(self.faults[stage].pop(0), f"Trouble at {stage} for {self.token}")

    def post(self, path, jobs):
        insist(path == "/sapi/problems/" and isinstance(jobs, list), "Not found", 404)
        self.posts += 1
        self._fail("submit")
        replies = [self._queue(job) for job in jobs]
        self._fail("queued")
        return "problems", replies

    def _queue(self, job):
        try:
            self._fail("item")
            insist(job["solver"]["name"] in self.qpus, "Solver does not exist", 404)
            qpu = self.qpus[job["solver"]["name"]]
            bqm = qpu.accept(job)
        except Refusal as refusal:
            return dict(zip(("error_code", "error_msg"), refusal.args, strict=True))
        task = f"task-{len(self.problems)}"
        answer = qpu.answer(bqm, job["params"], len(self.problems))
        self.problems[task] = {**job, "bqm": bqm, "answer": answer}
        return self._status(task, "PENDING")

    def _status(self, task, state):
        shown = {key: self.problems[task][key] for key in ("solver", "type", "label")}
        return {"id": task, "status": state, "submitted_on": WHEN, **shown}

    def get(self, path):
        match path.strip("/").split("/")[1:]:
            case ["solvers", "remote"]:
                self._fail("solvers")
                return "solver-definition-list", [qpu.description() for qpu in self.qpus.values()]
            case ["solvers", "remote", name] if name in self.qpus:
                return "solver-definition", self.qpus[name].description()
            case ["problems", task] if task in self.problems:
                return "problem", self._poll(task)
            case ["problems", task, "answer"] if task in self.problems:
                return "problem-answer", {"answer": self.problems[task]["answer"]}
        raise Refusal(404, "Not found")

    def _poll(self, task):
        self.polled.set()
        self._fail("poll")
        self.waits -= 1
        status = self._status(task, "IN_PROGRESS" if self.waits >= 0 else self.state)
        if status["status"] == "FAILED":
            status["error_message"] = "The QPU is being calibrated"
        if status["status"] == "COMPLETED" and self.inline_answers:
            status["answer"] = self.problems[task]["answer"]
        return status
