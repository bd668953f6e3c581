import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stssd.link import Rayleigh, draw_vectors
from stssd.model import Constellation, FloatDetector, InputError

QAM = Constellation.named("16qam")


def by_definition(y, H, n0, probabilities):
    """(5) and (6) for one vector of two streams, with each bit's marginal as its prior."""
    pairs = np.array(list(itertools.product(range(16), repeat=2)))
    joint = probabilities[0, pairs[:, 0]] * probabilities[1, pairs[:, 1]]
    pairs, joint = pairs[joint > 0], joint[joint > 0]
    metrics = (abs(y - QAM.points[pairs] @ H.T) ** 2).sum(axis=1) / n0 - np.log(joint)
    llr = np.zeros((2, 4))
    for stream, bit in np.ndindex(llr.shape):
        one = QAM.labels[pairs[:, stream], bit] == 1
        if one.any() and not one.all():
            prior = math.log(joint[~one].sum() / joint[one].sum())
            llr[stream, bit] = metrics[one].min() - metrics[~one].min() - prior
    return llr, QAM.labels[pairs[metrics.argmin()]]


@settings(max_examples=60)
@given(
    method=st.sampled_from(["qrd", "sqrd", "sif"]),
    pruning=st.sampled_from(["standard", "prior", "euclidean"]),
    lmax=st.sampled_from([0, 2, math.inf]),
    impossible=st.sampled_from([0, 0.5, 0.9]),
    seed=st.integers(0, 1000),
)
def test_symbol_priors_give_the_max_log_llrs(method, pruning, lmax, impossible, seed):
    rng = np.random.default_rng(seed)
    y, H, n0, _ = draw_vectors(Rayleigh(2, 2), QAM, count=4, snr_db=10, seed=seed).inputs
    probabilities = rng.random((4, 2, 16)) ** 4 * (rng.random((4, 2, 16)) >= impossible)
    probabilities[..., seed % 16] += 0.1
    detector = FloatDetector("16qam", preprocess=method, lmax=lmax, pruning=pruning)
    result = detector.with_symbol_priors(y, H, n0, probabilities)
    for n in range(4):
        llr, bits = by_definition(y[n], H[n], n0, probabilities[n])
        np.testing.assert_allclose(result.llr[n], llr.clip(-lmax, lmax), atol=1e-8)
        np.testing.assert_array_equal(result.bits[n], bits)


@pytest.mark.parametrize("pruning", ["standard", "prior"])
def test_independent_bits_are_a_special_case(pruning):
    y, H, n0, la = draw_vectors(Rayleigh(2, 2), QAM, count=2500, snr_db=10, prior_sigma=2).inputs
    detector = FloatDetector("16qam", lmax=3, pruning=pruning)
    result = detector.with_symbol_priors(y, H, n0, np.exp(-la @ QAM.labels.T))
    expected = detector(y, H, n0, la)
    np.testing.assert_allclose(result.llr, expected.llr, atol=1e-9)
    np.testing.assert_array_equal(result.nodes, expected.nodes)


@pytest.mark.parametrize(
    ("probabilities", "message"),
    [
        (np.ones(8), r"shape \(8,\): expected \(2, 16\)"),
        (np.zeros(16), "no possible symbol"),
        (np.log(np.full(16, 1 / 16)), "non-negative probabilities"),
        (np.full(16, np.nan), "must be finite"),
    ],
)
def test_bad_symbol_priors(probabilities, message):
    with pytest.raises(InputError, match=message):
        FloatDetector("16qam").with_symbol_priors(np.ones(2), np.eye(2), 1, probabilities)
