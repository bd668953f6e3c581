import math

import numpy as np
import pytest
from scipy.stats import entropy, norm

from stssd.link import Link, MeasuredChannel, Rayleigh, Receiver, Runner, extrinsic_information
from stssd.link.transfer import prior_sigma
from stssd.model import InputError


def measure(link, snr_db, prior, vectors=32_768):
    with Runner() as runner:
        return extrinsic_information(runner, link, snr_db, prior, vectors=vectors)


def test_half_a_bit_needs_the_binary_input_shannon_limit():
    # Rate 1/2 is possible from Eb/N0 = 0.187 dB, where σ² = 8 · Es/N0.
    assert prior_sigma(0.5) == pytest.approx(math.sqrt(4 * 10**0.0187), abs=1e-3)
    with pytest.raises(InputError, match="from 0 to 1 bit"):
        prior_sigma(1.1)


@pytest.mark.parametrize("prior", [0, 0.7, 1])
def test_without_interference_priors_change_nothing(prior):
    link = Link(channel=MeasuredChannel([[1]]), modulation="qpsk")
    assert measure(link, 0.187, prior).value == pytest.approx(0.5, abs=0.01)


def test_hard_decisions_make_a_binary_symmetric_channel():
    link = Link(channel=MeasuredChannel([[1]]), modulation="qpsk", receiver=Receiver(lmax=0))
    flips = norm.sf(1)
    assert measure(link, 0, 0).value == pytest.approx(
        1 - entropy([flips, 1 - flips], base=2), abs=0.01
    )


def test_perfect_priors_cancel_all_interference():
    gains = np.random.default_rng(0).gamma(2, size=400_000) / 2 * 10**0.2  # Two antennas, 2 dB
    llr = np.random.default_rng(1).normal(2 * gains, np.sqrt(4 * gains))
    alone = 1 - np.logaddexp(0, -llr).mean() / math.log(2)
    link = Link(channel=Rayleigh(2, 2), modulation="qpsk")
    assert measure(link, 2, 1).value == pytest.approx(alone, abs=0.01)
    assert measure(link, 2, 0).high < alone - 0.05
