import contextlib
import dataclasses
import gc
import sqlite3
import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest

from stssd.link import Link, MeasuredChannel, Receiver, Runner, TgnC
from stssd.link.montecarlo import fingerprint as fingerprints
from stssd.link.montecarlo import runner as runner_module
from stssd.link.montecarlo.fingerprint import fingerprint
from stssd.model import InputError, ToolError, load_design


@dataclass(frozen=True)
class Dice:
    sides: int = 6
    chunk_frames = 100

    def run(self, chunk):
        return {"pips": chunk.by_group(chunk.rng().integers(1, self.sides + 1, chunk.frames))}


def run(folder, experiment=Dice(), frames=1000, **options):
    with Runner(folder) as runner:
        tally = runner.run(experiment, frames, **options)
        return tally.frames, int(tally["pips"]), runner.frames_simulated


def execute(folder, statement):
    with contextlib.closing(sqlite3.connect(folder / "chunks.sqlite")) as database, database:
        database.execute(statement)


def test_runs_exactly_the_frames_asked_for():
    assert run(None, Dice(sides=1), 1234) == (1234, 1234, 1234)


def test_stops_after_the_first_chunk_that_meets_the_rule():
    assert run(None, Dice(sides=1), until=lambda tally: tally["pips"] >= 250) == (300, 300, 300)


def test_a_longer_run_adds_only_the_missing_chunks(tmp_path):
    run(tmp_path, frames=400)
    frames, pips, _ = run(None)
    assert run(tmp_path) == (frames, pips, 600)
    assert run(tmp_path) == (frames, pips, 0)


def test_stored_chunks_do_not_move_the_stopping_point(tmp_path):
    run(tmp_path)
    rule = {"until": lambda tally: tally["pips"] >= 900}
    assert run(tmp_path, **rule)[:2] == run(None, **rule)[:2]


def test_other_settings_seeds_and_model_versions_are_never_mixed_in(tmp_path, monkeypatch):
    run(tmp_path)
    assert run(tmp_path, Dice(sides=8))[2] == 1000
    assert run(tmp_path, seed=1)[2] == 1000
    monkeypatch.setattr(fingerprints, "CODE_VERSION", "another")
    assert run(tmp_path)[2] == 1000


@pytest.mark.parametrize("name", ["quantiser.py", "search.py", "turbo.py", "chain.py"])
def test_the_model_version_follows_the_sources(monkeypatch, name):
    before, read = fingerprints._code_version(), fingerprints._read_source
    monkeypatch.setattr(fingerprints, "_read_source", lambda p: read(p) + b"#" * (p.name == name))
    assert fingerprints._code_version() != before


def test_the_fingerprint_sees_every_setting_but_not_its_spelling():
    design = load_design("4x4-16qam")
    changes = [
        {},
        {"channel": TgnC(spacing=0.5)},
        {"channel": MeasuredChannel(np.eye(4))},
        {"channel": MeasuredChannel(np.eye(4)[::-1])},
        {"iterations": 2},
        {"receiver": Receiver(clip=1)},
        {"receiver": Receiver(lmax=1)},
        {"receiver": Receiver(design=design)},
        {"receiver": Receiver(design=design.replace(metric={"integer": 12}))},
    ]
    experiments = [dataclasses.replace(Link(), **change).at(10) for change in changes]
    assert len({fingerprint(e) for e in [*experiments, Link().at(10.5)]}) == len(changes) + 1
    assert fingerprint(Link(modulation="16-QAM").at(np.float64(10))) == fingerprint(experiments[0])


def test_a_function_is_no_setting():
    with pytest.raises(TypeError, match="must be data"):
        fingerprint(Dice(sides=lambda: 6))


def test_a_worker_with_other_code_is_refused():
    with pytest.raises(ToolError, match="another version"):
        runner_module._run(Dice(), None, "another")


def test_a_damaged_chunk_is_run_again(tmp_path):
    frames, pips, _ = run(tmp_path)
    execute(tmp_path, "UPDATE chunks SET sums = substr(sums, 1, 99) WHERE first = 300")
    assert run(tmp_path) == (frames, pips, 100)


def test_a_store_of_another_format_or_a_damaged_one_is_named(tmp_path):
    run(tmp_path)
    execute(tmp_path, "PRAGMA user_version = 2")
    with pytest.raises(InputError, match=r"chunks\.sqlite has format version 2"):
        run(tmp_path)
    (tmp_path / "chunks.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match=r"chunks\.sqlite is damaged"):
        run(tmp_path)


def test_memory_does_not_grow_with_the_frames(tmp_path):
    live = {}

    def watch(tally):
        if tally.frames in (20_000, 60_000):
            gc.collect()
            live[tally.frames] = tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        run(tmp_path, frames=60_001, until=watch)
    finally:
        tracemalloc.stop()
    # Keeping the sums of the 400 chunks in between would take over 200 kB.
    assert live[60_000] < live[20_000] + 20_000
