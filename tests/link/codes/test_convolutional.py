import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stssd.link.codes import ConvolutionalCode
from stssd.model import InputError


def max_log(metrics, bits):
    """For each column of `bits`, the best metric with a 0 there less the best with a 1."""
    best = [np.where(bits == value, metrics[..., None], -np.inf).max(axis=1) for value in (0, 1)]
    return best[0] - best[1]


def test_encodes_the_signal_field_of_802_11a_annex_g():
    field = np.unpackbits(np.frombuffer(bytes.fromhex("b13000"), np.uint8))
    coded = ConvolutionalCode(48).encode(field[None, :18])
    assert np.packbits(coded).tobytes().hex() == "d1a1023e7000"


@settings(max_examples=40)
@given(
    length=st.integers(1, 12),
    frames=st.sampled_from([1, 5, 70]),
    scale=st.sampled_from([0.5, 4, 300]),
    seed=st.integers(0, 1000),
)
def test_equals_exhaustive_decoding(length, frames, scale, seed):
    code = ConvolutionalCode(2 * (length + 6))
    messages = np.array(list(itertools.product([0, 1], repeat=length)), np.uint8)
    words = code.encode(messages)
    # Sums are exact on this grid.
    llr = (
        np.round(np.random.default_rng(seed).normal(0, scale, (frames, code.coded_bits)) * 64) / 64
    )
    metrics = -llr @ words.T
    decoded = code.decode(llr)
    np.testing.assert_array_equal(decoded.information, max_log(metrics, messages))
    np.testing.assert_array_equal(decoded.extrinsic, max_log(metrics, words) - llr)


@pytest.mark.parametrize("size", [1, 1e12, np.inf])
def test_corrects_four_errors_at_any_scale(size):
    code = ConvolutionalCode(1024)
    bits = np.random.default_rng(0).integers(0, 2, (3, 506), np.uint8)
    llr = size * (1 - 2.0 * code.encode(bits))
    llr[:, 500:504] *= -1
    decoded = code.decode(llr)
    np.testing.assert_array_equal(decoded.information < 0, bits)
    assert np.isfinite(decoded.extrinsic).all()


@pytest.mark.parametrize("coded_bits", [12, 101])
def test_refuses_a_frame_it_cannot_fill(coded_bits):
    with pytest.raises(InputError, match="even number of at least 14 bits"):
        ConvolutionalCode(coded_bits)
