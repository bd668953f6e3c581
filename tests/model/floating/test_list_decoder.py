import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stssd.link import Rayleigh, draw_vectors
from stssd.model import Constellation, ExhaustiveDetector, InputError
from stssd.model.floating.list_decoder import ListDetector

PSK = Constellation.named("8psk")
QAM = Constellation.named("16qam")


@settings(max_examples=60)
@given(
    size=st.integers(1, 300),
    method=st.sampled_from(["qrd", "sqrd", "sif"]),
    sigma=st.sampled_from([0, 3]),
    seed=st.integers(0, 1000),
)
def test_llrs_come_from_the_nearest_candidates(size, method, sigma, seed):
    drawn = draw_vectors(Rayleigh(2, 2), QAM, count=3, snr_db=10, prior_sigma=sigma, seed=seed)
    result = ListDetector("16qam", size, preprocess=method, lmax=6)(*drawn.inputs)
    pairs = np.array(list(itertools.product(range(16), repeat=2)))
    for n, (y, H, la) in enumerate(zip(drawn.y, drawn.H, drawn.la, strict=True)):
        distances = (abs(y - QAM.points[pairs] @ H.T) ** 2).sum(axis=1) / drawn.n0
        nearest = distances.argsort()[:size]
        labels = QAM.labels[pairs[nearest]]
        metrics = distances[nearest] + (labels * la).sum(axis=(1, 2))
        zero, one = (
            np.where(labels == value, metrics[:, None, None], np.inf).min(axis=0)
            for value in (0, 1)
        )
        np.testing.assert_allclose(result.llr[n], (one - zero - la).clip(-6, 6), atol=1e-8)
        np.testing.assert_array_equal(result.bits[n], labels[metrics.argmin()])


def test_a_list_of_everything_visits_the_whole_tree_and_is_exact():
    y, H, n0, la = draw_vectors(Rayleigh(2, 2), PSK, count=20, snr_db=8, prior_sigma=2).inputs
    result = ListDetector(["8psk", "qpsk"], 32, preprocess="qrd", lmax=50)(y, H, n0, la)
    expected = ExhaustiveDetector(["8psk", "qpsk"], lmax=50)(y, H, n0, la)
    np.testing.assert_allclose(result.llr, expected.llr, atol=1e-8)
    assert (result.nodes == 4 + 32).all()


def test_kept_lists_are_searched_once():
    y, H, n0, la = draw_vectors(Rayleigh(2, 2), QAM, count=2500, snr_db=8, prior_sigma=2).inputs
    detector = ListDetector("16qam", 8)
    detect = detector.keeping_lists(y, H, n0)
    first, second = detect(None), detect(la)
    np.testing.assert_array_equal(first.nodes, detector(y, H, n0).nodes)
    np.testing.assert_array_equal(second.llr, detector(y, H, n0, la).llr)
    assert not second.nodes.any()


@pytest.mark.parametrize(
    ("size", "lmax", "message"),
    [(0, 8, "list size must be a whole number from 1 to 4096"), (4, math.inf, "finite lmax")],
)
def test_bad_options(size, lmax, message):
    with pytest.raises(InputError, match=message):
        ListDetector("qpsk", size, lmax=lmax)
