import json

import pytest

from stssd.cli.main import main
from stssd.link import Correction

LINK = ["--clip", "0.2", "--budget", "16", "--block", "64", "--snr", "18,20", "--jobs", "1"]


def test_trained_tables_lower_the_error_rate(tmp_path, capsys):
    file = tmp_path / "tables.json"
    assert main(["train", "-o", str(file), *LINK, "--frames", "128", "--limit", "25"]) == 0
    tables = Correction.load(file).tables
    assert [(t.snr_db, t.budget, t.limit, len(t.complete)) for t in tables] == [
        (18, 16, 25, 31),
        (20, 16, 25, 31),
    ]
    assert tables[1].lmax == pytest.approx(20)

    def errors(*options):
        capsys.readouterr()
        main(["simulate", "-o", str(tmp_path), *LINK, "--frames", "384", "--json", *options])
        return sum(p["frame_errors"] for p in json.loads(capsys.readouterr().out)["points"])

    assert errors("--correction", str(file)) < 0.8 * errors()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o t.json", "needs a positive, finite lmax"),
        ("-o t.json --lmax 4 --limit 3", "at least lmax = 4"),
        ("-o t.json --lmax 4 --bins 1", "number of bins must be a whole number from 2"),
        ("-o t.npz --lmax 4", "ends in .json"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    assert main(["train", "--snr", "10", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
