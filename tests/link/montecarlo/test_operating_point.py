from dataclasses import dataclass

import pytest
from scipy import stats

from stssd.link import Runner, find_operating_point
from stssd.model import InputError

SPREAD_DB = 1.3


@dataclass(frozen=True)
class Thresholds:
    """Each frame needs a normally distributed SNR, so the operating point is a known quantile."""

    snr_db: float
    mean_db: float = 10.0
    spread_db: float = SPREAD_DB
    chunk_frames = 1024

    def run(self, chunk):
        needed = chunk.rng().normal(self.mean_db, self.spread_db, chunk.frames)
        return {"frame_errors": chunk.by_group(needed > self.snr_db)}


def exact(fer):
    return stats.norm.isf(fer, 10, SPREAD_DB)


@pytest.fixture
def runner():
    with Runner() as runner:
        yield runner


@pytest.mark.parametrize("start_db", [-100, 0, 13, 40])
@pytest.mark.parametrize("fer", [0.5, 0.01])
def test_finds_the_point_from_any_start(runner, start_db, fer):
    point = find_operating_point(runner, Thresholds, fer=fer, errors=400, start_db=start_db)
    assert point.snr_db.value == pytest.approx(exact(fer), abs=0.15)
    assert point.bracket_db[0] <= point.snr_db.value <= point.bracket_db[1]
    assert point.interpolate(lambda tally: tally.frames).value >= 400 / fer


def test_the_interval_covers_the_truth_about_19_times_in_20(runner):
    found = [
        find_operating_point(runner, Thresholds, fer=0.02, errors=40, seed=seed, start_db=12).snr_db
        for seed in range(150)
    ]
    assert 134 <= sum(snr.low <= exact(0.02) <= snr.high for snr in found) <= 148


def test_a_small_loss_is_resolved_on_shared_draws(runner):
    ideal = find_operating_point(runner, Thresholds, errors=200).snr_db
    worse = find_operating_point(runner, lambda snr: Thresholds(snr, 10.05), errors=200).snr_db
    loss = worse - ideal
    assert 0 < loss.low < 0.05 < loss.high
    assert loss.margin < ideal.margin / 2


def test_a_cliff_is_placed_within_its_bracket(runner):
    point = find_operating_point(runner, lambda snr: Thresholds(snr, 10.2, 0.0), errors=10)
    assert 10 < point.snr_db.value < 10.5


@pytest.mark.parametrize("mean_db", [-100, 100])
def test_a_target_out_of_range_gives_none(runner, mean_db):
    assert find_operating_point(runner, lambda snr: Thresholds(snr, mean_db)) is None


@pytest.mark.parametrize("fer", [0, 1, 1e-15, float("nan")])
def test_bad_targets(runner, fer):
    with pytest.raises(InputError, match="target FER must lie between"):
        find_operating_point(runner, Thresholds, fer=fer)
