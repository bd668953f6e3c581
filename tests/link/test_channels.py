import numpy as np
import pytest

from stssd.link import Rayleigh, TgnC


def neighbour_correlation(H, axis):
    H = np.moveaxis(H, axis, 0)
    return abs(np.mean(H[0] * H[1].conj()))


@pytest.mark.parametrize("channel", [Rayleigh(3, 2), TgnC(3, 2), TgnC(3, 2, spacing=0.5)])
def test_entries_have_unit_variance(channel):
    H = channel.draw(np.random.default_rng(0), 8000, 4)
    assert H.shape == (8000, 4, 3, 2)
    np.testing.assert_allclose(np.mean(abs(H) ** 2, axis=(0, 1)), 1, atol=0.04)


def test_tgn_c_has_the_delay_spread_of_its_standard():
    # Close tones decorrelate as 1 − (2π·Δf·τ)²/2, and the model's nominal τ is 30 ns.
    H = TgnC().draw(np.random.default_rng(0), 4000, 64)
    correlation = neighbour_correlation(H, 1) / np.mean(abs(H[:, :2]) ** 2)
    assert np.sqrt(2 * (1 - correlation)) / (2 * np.pi * 312.5e3) == pytest.approx(30e-9, rel=0.15)


@pytest.mark.parametrize("axis", [2, 3])
def test_antennas_decorrelate_with_spacing(axis):
    touching, half, far = (
        neighbour_correlation(TgnC(spacing=spacing).draw(np.random.default_rng(0), 5000, 1), axis)
        for spacing in (0, 0.5, 50)
    )
    assert touching == pytest.approx(1, abs=0.05)
    assert 0.3 < half < 0.95
    assert far < 0.1
