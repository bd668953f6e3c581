import math

import numpy as np
import pytest
from scipy.stats import norm

from stssd.link import Link, MeasuredChannel, Rayleigh, Receiver, Runner, TgnC, simulate
from stssd.model import InputError, load_design

AWGN = MeasuredChannel([[1]])


def measure(link, snr_db, frames, **options):
    with Runner() as runner:
        return simulate(runner, link, snr_db, frames=frames, **options)


def combining_ber(snr, branches):
    """BPSK with maximum-ratio combining of Rayleigh branches."""
    miss = (1 - math.sqrt(snr / (1 + snr))) / 2
    terms = (math.comb(branches - 1 + k, k) * (1 - miss) ** k for k in range(branches))
    return miss**branches * sum(terms)


def qam16_ber(snr):
    a = math.sqrt(snr / 5)
    return (3 * norm.sf(a) + 2 * norm.sf(3 * a) - norm.sf(5 * a)) / 4


@pytest.mark.parametrize(
    ("channel", "modulation", "snr_db", "theory"),
    [
        (AWGN, "bpsk", 2, lambda snr: norm.sf(math.sqrt(2 * snr))),
        (AWGN, "qpsk", 5, lambda snr: norm.sf(math.sqrt(snr))),
        (AWGN, "16qam", 11, qam16_ber),
        (MeasuredChannel(np.fft.fft(np.eye(4))), "16qam", 11, qam16_ber),
        (Rayleigh(1, 1), "bpsk", 8, lambda snr: combining_ber(snr, 1)),
        (Rayleigh(3, 1), "qpsk", 2, lambda snr: combining_ber(snr / 2, 3)),
    ],
)
def test_uncoded_error_rates_meet_theory(channel, modulation, snr_db, theory):
    link = Link(channel=channel, modulation=modulation, code="none")
    (point,) = measure(link, snr_db, 4096 // channel.streams)
    assert point.ber == pytest.approx(theory(10 ** (snr_db / 10)), rel=0.03)
    assert point.ber_low < point.ber < point.ber_high < 1.08 * point.ber_low


@pytest.mark.parametrize(("snr_db", "iterations", "fer"), [(16, 1, 0.055), (14, 2, 0.041)])
def test_the_papers_link_has_the_error_rate_of_an_independent_one(snr_db, iterations, fer):
    link = Link(iterations=iterations, receiver=Receiver(clip=0.1))
    assert link.information_bits == 506
    assert measure(link, snr_db, 8192)[-1].fer == pytest.approx(fer, abs=0.007)


@pytest.mark.parametrize(
    ("options", "snr_db"),
    [
        ({"receiver": Receiver(design=load_design("4x4-16qam"), lmax=4)}, 14),
        ({"receiver": Receiver(list_size=16)}, 14),
        ({"code": "turbo", "receiver": Receiver(lmax=8)}, 13),
        ({"channel": TgnC(2, 3), "modulation": "8psk", "tones": 52}, 16),
    ],
)
def test_iterating_helps(options, snr_db):
    first, second = measure(Link(iterations=2, **options), snr_db, 128)
    assert second.frame_errors < first.frame_errors / 2
    assert (second.nodes > first.nodes) == (options.get("receiver") != Receiver(list_size=16))


def test_exact_detectors_see_the_same_frames_and_make_the_same_errors():
    sorted_, regularised = (
        measure(Link(iterations=iterations, receiver=Receiver(preprocess=method, lmax=2)), 14, 100)[
            0
        ]
        for method, iterations in [("sqrd", 1), ("sif", 2)]
    )
    assert sorted_.bit_errors == regularised.bit_errors > 0
    assert sorted_.nodes > regularised.nodes


def test_a_short_run_is_the_start_of_a_longer_one():
    experiment = Link(channel=Rayleigh(2, 2)).at(9)
    with Runner() as runner:
        short, longer = (runner.run(experiment, frames).sums["nodes"] for frames in (5, 20))
    np.testing.assert_array_equal(short[:5], longer[:5])


def test_stops_on_an_error_count_and_bounds_a_rate_without_errors():
    link = Link(channel=Rayleigh(2, 2), modulation="qpsk")
    (noisy,) = measure(link, 3, 100_000, errors=50)
    assert 50 <= noisy.frame_errors < noisy.frames <= 1024
    (clean,) = measure(link, 30, 300, errors=50)
    assert (clean.frames, clean.fer, clean.ber_low) == (300, 0, 0)
    assert clean.ber_high == clean.fer_high == pytest.approx(1 - 0.025 ** (1 / 300))


def test_a_frame_keeps_to_its_shared_budget():
    (point,) = measure(Link(receiver=Receiver(clip=0.2, budget=16, block=64)), 16, 64)
    assert 15 < point.nodes <= 16
    assert 0.3 < point.terminated < 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Link(iterations=0), "iterations must be a whole number from 1 to 64"),
        (lambda: Link(code="ldpc"), "unknown code 'ldpc'"),
        (lambda: Link(channel=Rayleigh(1, 1), modulation="bpsk", code="turbo"), "not 64"),
        (lambda: Link(receiver=Receiver(design=load_design("2x2-qpsk"))), "detects 2 streams"),
        (lambda: Link().at(math.nan), "SNR must be within"),
        (lambda: Link(receiver=Receiver(budget=8)).at(10), "needs a finite lmax"),
        (lambda: Receiver(clip=1, lmax=1), "either clip or lmax"),
        (lambda: Receiver(clip=-1), "clip must be zero or positive"),
        (lambda: Receiver(list_size=4, budget=8), "list sphere decoder has neither"),
        (lambda: Receiver(design=load_design("2x2-qpsk"), pruning="standard"), "fixed engine"),
    ],
)
def test_bad_settings(build, message):
    with pytest.raises(InputError, match=message):
        build()
