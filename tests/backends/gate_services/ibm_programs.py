"""The two programs that IBM's `Sampler` has called: `executor` today, and `sampler` before it."""

import json
from datetime import datetime, timedelta

from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit_ibm_runtime import RuntimeDecoder, RuntimeEncoder
from qiskit_ibm_runtime.execution_span import ExecutionSpans, SliceSpan

START = datetime(2030, 1, 1)
STOP = START + timedelta(seconds=0.25)


class Executor:
    def __init__(self, parameters):
        from ibm_quantum_schemas.executor.version_2_0 import models  # Older SDKs come without it.

        self.models = models
        self.program = models.ParamsModel.model_validate(parameters).quantum_program
        (self.circuit,) = self.program.circuits.to_python()
        self.shots = self.program.shots

    def result(self, bits):
        tensors = {self.circuit.cregs[0].name: self.models.CompressedTensorModel.from_numpy(bits)}
        return self.models.QuantumProgramResultModel(
            data=[{"results": tensors, "metadata": {}}],
            metadata={"chunk_timing": [{"start": START, "stop": STOP, "parts": []}]},
            passthrough_data=self.program.passthrough_data,
            semantic_role=self.program.semantic_role,
        ).model_dump_json()


class Sampler:
    def __init__(self, parameters):
        ((self.circuit, _, self.shots),) = json.loads(
            json.dumps(parameters["pubs"]), cls=RuntimeDecoder
        )

    def result(self, bits):
        registers = {self.circuit.cregs[0].name: BitArray.from_bool_array(bits, order="little")}
        spans = ExecutionSpans([SliceSpan(START, STOP, {})])
        result = PrimitiveResult(
            [SamplerPubResult(DataBin(**registers))], {"execution": {"execution_spans": spans}}
        )
        return json.dumps(result, cls=RuntimeEncoder)


PROGRAMS = {"executor": Executor, "sampler": Sampler}
