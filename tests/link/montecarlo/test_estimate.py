import math

import numpy as np
import pytest
from scipy import stats

from stssd.link import Chunk, Estimate, Tally
from stssd.link.montecarlo.estimate import proportion_interval


def tally_of(values):
    chunk = Chunk(seed=0, first=0, frames=len(values))
    sums = {"x": values, "x²": values**2, "frames": np.ones(len(values), int)}
    return Tally({name: chunk.by_group(terms) for name, terms in sums.items()})


def mean(tally):
    return tally["x"] / tally.frames


@pytest.mark.parametrize(("events", "trials"), [(0, 50), (1, 1), (3, 10), (100, 10_000)])
def test_proportion_interval_is_clopper_pearson(events, trials):
    expected = stats.binomtest(events, trials).proportion_ci(method="exact")
    assert proportion_interval(events, trials) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("frames", [2, 7, 32])
def test_the_interval_of_a_mean_is_students(frames):
    values = np.random.default_rng(0).standard_normal(frames)
    estimate = Estimate.of(mean, tally_of(values))
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(expected)


def test_one_frame_gives_no_interval():
    assert Estimate.of(mean, tally_of(np.ones(1))).margin == math.inf


def test_shared_noise_cancels_in_a_difference():
    shared, own = np.random.default_rng(0).standard_normal((2, 3200))
    first, second = (Estimate.of(mean, tally_of(x)) for x in (shared + own / 100, shared))
    alone = Estimate.of(mean, tally_of(own / 100))
    assert ((first - second).value, (first - second).margin) == pytest.approx(
        (alone.value, alone.margin)
    )


def test_removing_the_bias_gives_the_sample_variance():
    values = np.random.default_rng(0).standard_normal(32)
    estimate = Estimate.of(lambda t: t["x²"] / t.frames - mean(t) ** 2, tally_of(values))
    assert estimate.unbiased().value == pytest.approx(values.var(ddof=1))
