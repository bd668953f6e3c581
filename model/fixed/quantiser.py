"""From a triangular system in floating point to the core's input words."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stssd.model.design import Design
from stssd.model.fixed.words import Codes, Requests
from stssd.model.preprocessing import Triangular, to_levels


class Quantised(NamedTuple):
    """Input words, and what was needed to make each vector fit them."""

    requests: Requests
    order: Codes
    scaled: NDArray[np.bool_]
    saturated_priors: Codes


def quantise(
    design: Design, trees: Triangular, la: NDArray[np.float64], lmax: float, budget: int
) -> Quantised:
    """Round everything to its format, after scaling down the vectors that would overflow.

    Saturating ỹ or R one entry at a time would move the lattice. Scaling the whole metric, with
    its priors and SIF offsets, keeps the MAP decision and every LLR's sign.
    """
    formats, count, levels = design.formats, len(la), np.arange(design.streams)
    # The core's symbols are odd integers, so R takes over the constellation's scale.
    energy = sum(np.mean(np.square(axis.amplitudes)) for axis in design.axes)
    rows, columns = np.triu_indices(design.streams, 1)
    received = _parts(trees.y)
    diagonal = trees.R[:, levels, levels].real / np.sqrt(energy)
    upper = _parts(trees.R[:, rows, columns]) / np.sqrt(energy)

    overload = np.maximum(
        _peaks(received) / formats.received.max_value,
        np.maximum(_peaks(diagonal), _peaks(upper)) / formats.channel.max_value,
    )
    gain = 1 / np.maximum(overload, 1)
    priors = to_levels(la, trees.order) * gain[:, None, None] ** 2
    # The PD unit takes an error to lie mid-way in its step, half a residual step too high.
    bias = 2.0 ** -(design.residual_fraction + 1)

    requests = Requests(
        received=formats.received.quantise(received * gain[:, None, None] - bias),
        diagonal=formats.channel.quantise(diagonal * gain[:, None]),
        upper=formats.channel.quantise(upper * gain[:, None, None]),
        priors=formats.prior.quantise(priors),
        lmax=np.full(count, formats.llr.quantise(lmax)),
        budget=np.full(count, budget),
        sif_weight=formats.sif.quantise(trees.sif_weight * 8 / energy * gain**2),
    )
    saturated = np.count_nonzero(np.abs(priors) > formats.prior.max_value, axis=(1, 2))
    return Quantised(requests, trees.order, overload > 1, saturated)


def _parts(values: NDArray[np.complex128]) -> NDArray[np.float64]:
    return np.ascontiguousarray(values)[..., None].view(np.float64)


def _peaks(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.abs(values).max(axis=tuple(range(1, values.ndim)), initial=0)
