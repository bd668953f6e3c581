import re

import numpy as np
import pytest

from stssd.model import InputError
from stssd.model.problem import Problem


def with_entry(array, index, value):
    array = array.astype(type(value))
    array[index] = value
    return array


Y, H, LA = np.ones((5, 3)), np.ones((5, 3, 2)), np.zeros((5, 2, 4))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": with_entry(Y, (3, 1), np.nan)}, "y[3, 1] is nan: it must be finite"),
        ({"H": with_entry(H, (4, 0, 1), np.inf)}, "H[4, 0, 1] is inf"),
        ({"la": with_entry(LA, (1, 1, 2), np.nan)}, "la[1, 1, 2] is nan"),
        ({"n0": 0}, "n0 is 0: it must be positive"),
        ({"n0": [1, 1, -1, 1, 1]}, "n0[2] is -1"),
        ({"n0": 1j}, "it must be real"),
        ({"n0": 1e-300}, "times the noise level"),
        ({"n0": np.ones(4)}, "n0 has shape (4,), but y needs (5,)"),
        ({"H": H[:4]}, "H has shape (4, 3, 2), but y needs (5, 3, 2)"),
        ({"H": H[:, :2]}, "y has shape (5, 3) and H has shape (5, 2, 2)"),
        ({"H": np.ones((3, 40))}, "the limit is 32"),
        ({"la": LA[..., :2]}, "need (5, 2, 4) or (5, 8)"),
        ({"y": Y.astype(str)}, "y must hold numbers"),
    ],
)
def test_refusals_name_the_cause(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem.checked(**{"y": Y, "H": H, "n0": 1, "la": LA} | change, bits=4)


def test_channels_broadcast_along_batch_axes():
    channels = np.arange(12.0).reshape(2, 1, 3, 2)
    problem = Problem.checked(np.ones((2, 4, 3)), channels, 1, None, bits=2)
    np.testing.assert_array_equal(problem.H, channels[:, 0].repeat(4, axis=0))
