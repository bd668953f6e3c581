"""A design with run-time modes takes files and links of any size that it can detect."""

import json

import numpy as np
import pytest

from stssd.cli.main import main
from stssd.link import Rayleigh, draw_vectors
from stssd.model import Design, FixedDetector, save_design

LARGE = Design.fitting(4, "64qam").replace(modes=True)
BUILT = LARGE.replace(modes=False, streams=2, modulation="qpsk")


@pytest.fixture(autouse=True)
def designs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_design(LARGE, "large.toml")
    save_design(BUILT, "built.toml")


def test_detect_takes_the_mode_from_the_file():
    drawn = draw_vectors(Rayleigh(2, 2), BUILT.constellation, count=20, snr_db=5, prior_sigma=1)
    np.savez("in.npz", **drawn._asdict())
    options = ["--engine", "fixed", "--design", "large.toml"]
    assert main(["detect", "in.npz", "-o", "out.npz", *options]) == 0
    np.testing.assert_array_equal(
        np.load("out.npz")["llr"], FixedDetector(BUILT)(*drawn.inputs).llr
    )


def test_simulate_takes_the_mode_from_the_options(capsys):
    link = ["--streams", "2", "--modulation", "qpsk", "--snr", "4", "--frames", "40", "--jobs", "1"]
    points = []
    for name in ("large", "built"):
        design = ["--engine", "fixed", "--design", f"{name}.toml"]
        assert main(["simulate", "-o", name, *link, *design, "--json"]) == 0
        points += json.loads(capsys.readouterr().out)["points"]
    assert points[0] == points[1]
    assert points[0]["bit_errors"] > 0
