"""Both clients against a real server."""

import subprocess
import sys

import pytest

from railweave import Client, InvalidRequestError
from railweave.running_time import DrivingPhase, Line, RollingStock, paper_cases
from tests.running_time.cases import EXAMPLES, line, train

TRAIN, LINE = RollingStock(**train()), Line(**line())


def refusals(call, *arguments, **keywords):
    with pytest.raises(InvalidRequestError) as refusal:
        call(*arguments, **keywords)
    return [(finding.code, finding.field) for finding in refusal.value.findings]


def test_run_is_simulated_and_counted(connect, server):
    client = connect(server.address)
    run = client.simulate_run(TRAIN, LINE, mass_model="point", target_speed_kmh=36, reverse=True)
    assert run.running_time_s == pytest.approx(515)
    assert [station.station for station in run.stations] == ["B", "A"]
    phases = dict.fromkeys(DrivingPhase.Name(point.phase) for point in run.profile)
    assert list(phases) == ["DRIVING_PHASE_MOTORING", "DRIVING_PHASE_CRUISING", "DRIVING_PHASE_BRAKING"]
    assert not client.simulate_run(TRAIN, LINE, omit_profile=True).profile
    assert server.metric("railweave_calls_total", method="SimulateRun", code="OK") >= 1


def test_papers_trains_are_studied(connect, server):
    client = connect(server.address)
    for (stock, route), km in zip(paper_cases(), (116.91, 170.53), strict=True):
        study = client.study_efficiency(stock, route, utilisations=[1], sets=[1])
        assert study.cases[-1].passenger_km == pytest.approx(stock.seats * km)
        assert [claim.holds for claim in study.claims] == [True, stock.name == "HSR-1", True, True]


def test_type_is_derived(connect, server):
    derived = connect(server.address).derive_train_type(TRAIN, LINE, id="local", margin=0.1).train_type
    assert (derived.id, derived.accelerate_s, derived.brake_s) == ("local", 10, 20)
    assert [(t.min_s, t.supplement_s, t.HasField("max_s")) for t in derived.running_times] == [
        (250, 28, False)
    ] * 2


def test_bad_requests_are_refused(server):
    newer = RollingStock.FromString(TRAIN.SerializeToString() + b"\xf8\x06\x01")
    with Client(server.address) as client:
        assert refusals(client.simulate_run, newer, LINE) == [("UNKNOWN_FIELD", "rolling_stock")]
        assert refusals(client.simulate_run, TRAIN, LINE, mass_model=9) == [
            ("UNKNOWN_ENUM_VALUE", "mass_model")
        ]
        assert refusals(client.simulate_run, TRAIN, Line(markers=[{}] * 50_001)) == [
            ("LIMIT_EXCEEDED", "line")
        ]
        assert refusals(client.derive_train_type, TRAIN, LINE, id="") == [("EMPTY_ID", "id")]
        assert len(refusals(client.study_efficiency, RollingStock(), Line())) == 9
        steep = Line(**line(slopes=[(0, 0), (2000, 200)]))
        assert refusals(client.simulate_run, TRAIN, steep) == [("TRAIN_STALLS", "line.gradients[1]")]
        with pytest.raises(ValueError, match="use one of distributed, point"):
            client.simulate_run(TRAIN, LINE, mass_model="strip")
        with pytest.raises(TypeError, match="read_rolling_stock reads a file"):
            client.simulate_run("train.yaml", LINE)


def test_example_solves_with_its_derived_types(server):
    command = [sys.executable, EXAMPLES / "derive_and_solve.py", server.address]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "SOLVE_STATUS_OPTIMAL" in output
    assert "Goods 51" in output
