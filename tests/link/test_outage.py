import math

import pytest

from stssd.link import Outage, Rayleigh, Runner, TgnC, find_operating_point


def test_one_rayleigh_coefficient_meets_theory():
    with Runner() as runner:
        tally = runner.run(Outage(Rayleigh(1, 1), rate=2, snr_db=10, tones=1), 100_000)
    assert tally["frame_errors"] / tally.frames == pytest.approx(1 - math.exp(-3 / 10), rel=0.02)


def test_the_papers_channel_carries_8_bits_from_10_db():
    with Runner() as runner:
        point = find_operating_point(runner, lambda snr: Outage(TgnC(), 8, snr), start_db=10)
    assert point.snr_db.value == pytest.approx(10.0, abs=0.15)
