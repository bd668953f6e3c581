import numpy as np
import pytest

from stssd.link import MeasuredChannel
from stssd.model import InputError


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_frames_come_from_one_packet_and_span_its_usable_tones(unit):
    # Each matrix is labelled with its packet and tone.
    matrices = (np.arange(1, 4)[:, None] + 1j * np.arange(20))[..., None, None] * np.ones((2, 1))
    matrices[0, :4, 1], matrices[1], matrices[2, 16:] = np.nan, np.nan, 0
    channel = MeasuredChannel(unit * matrices)
    assert (channel.antennas, channel.streams, channel.kept, channel.left_out) == (2, 1, 32, 28)

    H = channel.draw(np.random.default_rng(0), 4000, 8)
    assert np.mean(abs(H) ** 2) == pytest.approx(1, abs=0.03)
    labels = np.round(H[..., 0, 0] / H.real.min())
    assert set(labels.ravel()) == {*matrices[0, 4:, 0, 0], *matrices[2, :16, 0, 0]}
    assert (labels.real == labels.real[:, :1]).all()
    assert ((labels.imag - 4 * (labels.real == 1)) // 2 == np.arange(8)).all()


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        (np.ones(4), r"shape \(4,\)"),
        (np.ones((4, 4, 100)), "at most 32 streams"),
        (np.ones((0, 4, 4)), r"shape \(0, 4, 4\)"),
        (np.full((3, 2, 2), np.nan), "every channel matrix holds a NaN"),
        (np.full((2, 2), np.inf), "infinite entry"),
        ([["a"]], "must hold numbers"),
    ],
)
def test_bad_matrices(matrices, message):
    with pytest.raises(InputError, match=message):
        MeasuredChannel(matrices)
