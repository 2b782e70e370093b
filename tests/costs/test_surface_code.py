"""The physical estimate, against figures from qdk 1.33.1, which implements the same paper, and against its formulas."""

import math
import pickle

import cirq
import pytest

import cirq_amplify as ca
from cirq_amplify.costs.reports import duration


def counts(qubits, toffolis, angles=0, measurements=0):
    return ca.Resources(qubits, toffolis, angles, 0, t_gates=0, arbitrary_angles=angles, measurements=measurements)


@pytest.mark.parametrize(
    ("cost", "error_rate", "expected"),
    [
        (counts(200, 10**9), 1e-3, (1_184_330, 25, 30_000, 19, (7, 23))),
        (counts(200, 10**9), 1e-4, (258_498, 13, 15_600, 19, (3, 11))),
        (counts(200, 10**15), 1e-3, (2_853_058, 37, 4.44e10, 20, (11, 35))),  # qdk's own time has wrapped here
        (counts(50, 10**4, 1000, 5000), 1e-3, (230_210, 15, 0.306, 13, (13,))),
    ],
)
def test_it_gives_what_microsofts_estimator_gives(cost, error_rate, expected):
    found = cost.physical(error_rate=error_rate, cycle_time=4e-7)
    assert (
        found.qubits,
        found.distance,
        pytest.approx(found.seconds),
        found.factories,
        found.factory_distances,
    ) == expected


@pytest.mark.parametrize("error_rate", [1e-6, 1e-3, 9.99e-3])
@pytest.mark.parametrize("digits", [0, 4, 30, 80])
def test_every_share_of_the_failure_is_kept_at_any_size(digits, error_rate):
    toffolis = 10**digits
    found = counts(1000, toffolis).physical(error_rate=error_rate)

    def tile_error(distance):
        return 0.03 * (error_rate / 0.01) ** ((distance + 1) / 2)

    assert found.tiles * found.steps * tile_error(found.distance) <= 0.005
    assert found.distance == 3 or found.tiles * found.steps * tile_error(found.distance - 2) > 0.005
    state_error = error_rate
    for distance in found.factory_distances:
        state_error = 35 * state_error**3 + 7.1 * tile_error(distance)
    assert 4 * toffolis * state_error <= 0.005
    assert found.seconds >= 3 * toffolis * found.distance * 1e-6 * (1 - 1e-12)


def test_the_report_names_its_model_and_its_assumptions():
    found = counts(200, 10**9).physical(cycle_time=4e-7)
    for text in str(found), found._repr_html_():
        assert all(part in text for part in ("1,184,330", "8.33 hours", "Beverland", "error rate 0.001", "400 ns"))
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_clifford_circuit_needs_no_factory():
    found = ca.resources(cirq.Circuit(cirq.H(cirq.LineQubit(0)))).physical()
    assert (found.factories, found.qubits) == (0, 6 * 2 * found.distance**2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error_rate": 0.01}, "threshold"),
        ({"error_rate": 0}, "error_rate must be above 0"),
        ({"cycle_time": -1}, "cycle_time"),
        ({"failure": 1}, "failure"),
        ({"cycle_time": 1e300}, "more seconds than a float"),
        ({"error_rate": math.nan}, "finite"),
    ],
)
def test_a_machine_that_cannot_work_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        counts(200, 10**9).physical(**options)


def test_times_are_given_in_human_units():
    times = [2.5e-5, 0.31, 90, 5400, 2.6e5, 6.4e7]
    assert list(map(duration, times)) == ["25 µs", "310 ms", "90 seconds", "90 minutes", "3.01 days", "2.03 years"]
