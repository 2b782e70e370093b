"""Saved processors. stored_processor_1.json was written by format version 1, and is never written again."""

import json
import os
import pathlib

import cirq
import cirq_google
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify.compiler.target.processors import as_processor
from tests import engine

pytestmark = pytest.mark.filterwarnings("ignore:processor .* lists no")

STORED = pathlib.Path(__file__).with_name("stored_processor_1.json")
SEARCH = ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1)
A, B, C, D = cirq.GridQubit.square(2, top=1, left=2)


def test_a_file_of_version_1_opens_whole():
    with pytest.warns(RuntimeWarning, match="processor square lists no T1 or dephasing"):
        processor = ca.Processor.load(STORED)
    calibration = processor.calibration
    assert (processor.qubits, processor.working_couplers) == ([A, B, C, D], [(A, B), (A, C)])
    assert (processor.two_qubit_gate, calibration.gate_times_ns[cirq.CZPowGate]) == (cirq.CZ, 40)
    assert calibration.readout_errors[B] == [0.002, 0.02]
    assert (calibration.t1_ns[A], calibration.tphi_ns[A]) == pytest.approx((5e4, 5e4))
    assert calibration.gate_pauli_errors[cirq.OpIdentifier(cirq.CZPowGate, C, A)] == 0.005
    assert calibration.fsim_errors[cirq.OpIdentifier(cirq.CZPowGate, A, B)] == cirq.PhasedFSimGate(0.01, phi=0.02)
    assert processor.digest == "b22557a7aa2db9e5919f8f35dee28d35c8d7867f1e45aa55331f54c79a77cbdf"
    assert ca.validate(SEARCH, STORED).noisy.argmax() == 0b10


def test_a_virtual_processor_comes_back_equal_and_compiles_alike(tmp_path):
    rainbow = ca.Processor.named("rainbow")
    rainbow.save(tmp_path / "rainbow.json")
    loaded = ca.Processor.load(tmp_path / "rainbow.json")
    assert (loaded, loaded.device, loaded.calibration) == (rainbow, rainbow.device, rainbow.calibration)


def test_an_engine_processor_compiles_later_without_its_client(tmp_path):
    processor = ca.Processor.from_engine(engine.MockEngine(engine.current_metrics()).processor)
    processor.save(path := tmp_path / "chip.json")
    compiled = ca.compile_for(SEARCH, str(path))
    assert (compiled.processor, compiled.processor.assumptions) == (processor, processor.assumptions)
    processor.device.validate_circuit(compiled.circuit)


def test_every_gate_that_a_specification_can_list_is_stored(tmp_path):
    spec = engine.specification()
    listed = {gate.WhichOneof("gate") for gate in spec.valid_gates}
    for field in spec.valid_gates[0].DESCRIPTOR.oneofs_by_name["gate"].fields:
        if field.name not in listed:
            getattr(spec.valid_gates.add(gate_duration_picos=30_000), field.name).SetInParent()
    calibration = cirq_google.Calibration(metrics=engine.old_metrics())
    processor = ca.Processor(cirq_google.GridDevice.from_proto(spec), calibration)
    processor.save(tmp_path / "all.json")
    assert ca.Processor.load(tmp_path / "all.json") == processor


def test_a_users_own_device_and_numpy_figures_are_stored(tmp_path):
    stored = ca.Processor.load(STORED)

    class Anything(cirq.Device):
        metadata = cirq.DeviceMetadata(stored.qubits, stored.device.metadata.nx_graph)

    changed = stored.calibration.with_params(
        t1_ns=np.int64(7000), tphi_ns=np.inf, readout_errors=np.float32([0.1, 0.2])
    )
    processor = ca.Processor(Anything(), changed, two_qubit_gate=cirq.CZ)
    processor.save(tmp_path / "own.json")
    assert ca.Processor.load(tmp_path / "own.json") == processor != stored


def test_what_could_not_be_read_back_is_not_written(tmp_path):
    stored, path = ca.Processor.load(STORED), tmp_path / "kept.json"
    path.write_text("before")
    own_gate = type("Own", (cirq.XPowGate,), {})
    with pytest.raises(ValueError, match=r"cannot be saved.*Own"):
        ca.Processor(stored.device, stored.calibration.with_params(gate_times_ns={own_gate: 5})).save(path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("before", ["kept.json"])


def test_text_is_a_name_first_and_then_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("Rainbow", "monday"):
        (tmp_path / name).write_bytes(STORED.read_bytes())
    assert [as_processor(text).name for text in ("Rainbow", "./Rainbow", "monday")] == ["rainbow", "square", "square"]
    with pytest.raises(ValueError, match=r"cannot read tuesday\.json"):
        as_processor("tuesday.json")
    with pytest.raises(ValueError, match="did you mean 'rainbow'"):
        as_processor("rainbo")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": "other"}, "not a saved processor"),
        ({"version": 2}, "version 2.*update cirq-amplify"),
        ({"name": "two\nlines"}, "damaged.*line of text"),
        ({"device": {"valid_qubits": 5}}, "damaged"),
        ({"device": {}}, "lists no couplers"),
        ({"two_qubit_gate": "sqrt_iswap"}, "must be one of CZ"),
        ({"t1_ns": None}, "damaged.*t1_ns"),
        ({"t1_ns": [["1_2", "__import__('os')"]]}, "damaged.*not a number"),
        ({"t1_ns": [["1_2", 10**400]]}, "damaged"),
        ({"readout_errors": [["q", 0, 0]]}, "damaged.*row and column"),
        ({"readout_errors": [["1_2", 0]]}, "damaged"),
        ({"gate_times_ns": [["os.system", 1]]}, "damaged"),
        ({"gate_times_ns": [["Circuit", 1]]}, "not a type of gate"),
        ({"gate_times_ns": [["CZPowGate", -1]]}, "duration of -1 ns"),
        ({"gate_pauli_errors": [["PhasedXZGate", [], 0.1]]}, "damaged"),
        ({"gate_pauli_errors": [["CZPowGate", ["1_2"], 0.1]]}, "damaged"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, change, words):
    (path := tmp_path / "bad.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(ValueError, match=rf"bad\.json.*{words}"):
        ca.Processor.load(path)


@pytest.mark.parametrize(
    "text", [STORED.read_text()[:500], "", "[]", "[" * 100_000], ids=["cut", "empty", "list", "deep"]
)
def test_a_file_of_anything_else_is_refused(tmp_path, text):
    (path := tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match=r"bad\.json is not.*Processor\.save"):
        ca.Processor.load(path)
