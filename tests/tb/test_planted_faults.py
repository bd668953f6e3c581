"""The bench must notice a fault in any unit."""

import json
import re
import shlex

import pytest

from stssd.cli.main import main
from stssd.hw import to_verilog
from stssd.model import Design, save_design

DESIGN = Design.fitting(2, "16qam")

# Each swaps one operator of the unit's Verilog: its first of that kind.
FAULTS = {
    "partial_distance_unit": (" - ", " + "),
    "list_administrator": (" < ", " > "),
    "pruning_comparator": (" < radius_", " > radius_"),
    "sif_table": (" + ", " - "),
    "enumerator": (" < ", " <= "),
    "interference_canceller": (" + ", " - "),
}


def plant(monkeypatch, unit, *fault):
    head, module, tail = re.split(rf"(?s)(module stssd_{unit}\(.*?endmodule)", to_verilog(DESIGN))
    faulty = module.replace(*(fault or FAULTS[unit]), 1)
    assert faulty != module
    monkeypatch.setattr("stssd.tb.verification.to_verilog", lambda _: head + faulty + tail)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_design(DESIGN, "my design.toml")
    return ["verify", "my design.toml", "--simulator", "icarus", "--steps", "200"]


@pytest.mark.parametrize("unit", FAULTS)
def test_a_planted_fault_makes_verify_exit_1(unit, command, monkeypatch, capsys):
    plant(monkeypatch, unit)
    assert main([*command, "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["mismatches"] > 0


@pytest.mark.slow
def test_the_default_stimulus_finds_a_radius_that_is_rarely_too_small(command, monkeypatch):
    plant(monkeypatch, "pruning_comparator", " < ", " > ")  # One maximum becomes a minimum.
    assert main(command[:2]) == 1


def test_a_mismatch_is_explained_and_replays_with_waves(command, monkeypatch, capsys, tmp_path):
    plant(monkeypatch, "enumerator")
    assert main(command) == 1
    report = capsys.readouterr().out
    finding = re.search(r"cycle \d+: \S+ is -?\d+, expected -?\d+", report)[0]
    assert main(shlex.split(re.search(r"Replay it with waves: stssd (.*)", report)[1])) == 1
    assert finding in capsys.readouterr().out
    assert (tmp_path / "stssd.fst").stat().st_size > 1000


def test_a_bench_that_runs_no_test_is_an_error(command, monkeypatch, capsys):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "nothing")
    assert main(command) == 2
    assert "simulation.log" in capsys.readouterr().err
