"""From y = H s + n to a triangular system with unit noise: (4), (31) and (32)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stssd.model.compiled import kernel, unit
from stssd.model.problem import Problem

METHODS = ("qrd", "sqrd", "mmse", "sif")


@dataclass(frozen=True)
class Triangular:
    """A batch of trees. Level M_T − 1 hangs from the root, and level 0 holds the leaves.

    Attributes:
        y: Shape (N, M_T): ỹ / √n0.
        R: Shape (N, M_T, M_T): R / √n0, upper triangular, with a real, non-negative diagonal.
        order: Shape (N, M_T): the caller's stream at each level.
        sif_weight: α² / n0 of (39), or 0 where self-interference is not compensated.
    """

    y: NDArray[np.complex128]
    R: NDArray[np.complex128]
    order: NDArray[np.int64]
    sif_weight: float


def triangularise(problem: Problem, method: str, symbol_energy: float = 1.0) -> Triangular:
    """Factor each channel by one of `METHODS`. "sif" is "mmse" with the offset (39) switched on."""
    weight = 1 / symbol_energy if method in ("mmse", "sif") else 0.0
    count, streams = len(problem), problem.streams
    trees = Triangular(
        y=np.empty((count, streams), np.complex128),
        R=np.zeros((count, streams, streams), np.complex128),
        order=np.empty((count, streams), np.int64),
        sif_weight=weight if method == "sif" else 0.0,
    )
    _triangularise(
        problem.y, problem.H, problem.n0, weight, method != "qrd", trees.y, trees.R, trees.order
    )
    return trees


def to_levels(values: NDArray[Any], order: NDArray[np.int64]) -> NDArray[Any]:
    """Rearrange an (N, M_T, Q) array from the caller's stream order to tree levels."""
    return values.reshape(-1, values.shape[2]).take(_rows(order), axis=0)


def to_streams(values: NDArray[Any], order: NDArray[np.int64]) -> NDArray[Any]:
    """Undo `to_levels`."""
    return to_levels(values, np.argsort(order, axis=1))


def _rows(order: NDArray[np.int64]) -> NDArray[np.int64]:
    return order + np.arange(len(order))[:, None] * order.shape[1]


@kernel
def _triangularise(
    y: NDArray[np.complex128],
    H: NDArray[np.complex128],
    n0: NDArray[np.float64],
    weight: float,
    sort: bool,
    rotated: NDArray[np.complex128],
    R: NDArray[np.complex128],
    order: NDArray[np.int64],
) -> None:
    _, antennas, streams = H.shape
    rows = antennas + streams if weight else antennas
    columns = np.empty((streams, rows), np.complex128)
    residual = np.empty(rows, np.complex128)
    for n in range(len(y)):
        gain = 1 / np.sqrt(n0[n])
        if len(H) == 1 and n > 0 and n0[n] == n0[n - 1]:
            for i in range(streams):
                order[n, i] = order[n - 1, i]
                for j in range(i, streams):
                    R[n, i, j] = R[n - 1, i, j]
        else:
            channel = min(n, len(H) - 1)
            for stream in range(streams):
                for row in range(antennas):
                    columns[stream, row] = H[channel, row, stream] * gain
                for row in range(antennas, rows):
                    columns[stream, row] = np.sqrt(weight) if row - antennas == stream else 0.0
            _gram_schmidt(columns, sort, R[n], order[n])

        # Treating y as one more column keeps the metric accurate even where Q has lost its
        # orthogonality, as it does for a singular H.
        for row in range(rows):
            residual[row] = y[n, row] * gain if row < antennas else 0.0
        for level in range(streams):
            rotated[n, level] = _project_out(columns[level], residual)


@unit
def _gram_schmidt(
    columns: NDArray[np.complex128], sort: bool, R: NDArray[np.complex128], order: NDArray[np.int64]
) -> None:
    """Turn `columns` into those of Q. Sorting takes the weakest remaining one first."""
    streams, rows = columns.shape
    for level in range(streams):
        order[level] = level
    for level in range(streams):
        weakest, least = level, np.inf
        for other in range(level, streams if sort else level + 1):
            energy = 0.0
            for row in range(rows):
                energy += columns[other, row].real ** 2 + columns[other, row].imag ** 2
            if energy < least:
                weakest, least = other, energy
        order[level], order[weakest] = order[weakest], order[level]
        for row in range(level):
            R[row, level], R[row, weakest] = R[row, weakest], R[row, level]

        norm = np.sqrt(least)
        gain = 1 / norm if norm > 1e-150 else 0.0  # Below this the squares were subnormal.
        R[level, level] = norm
        for row in range(rows):
            chosen = columns[weakest, row]
            columns[weakest, row] = columns[level, row]
            columns[level, row] = complex(chosen.real * gain, chosen.imag * gain)
        for other in range(level + 1, streams):
            R[level, other] = _project_out(columns[level], columns[other])


@unit
def _project_out(direction: NDArray[np.complex128], vector: NDArray[np.complex128]) -> complex:
    """Remove from `vector` its component along `direction`, and return that component."""
    component = 0j
    for row in range(len(vector)):
        component += direction[row].conjugate() * vector[row]
    for row in range(len(vector)):
        vector[row] -= component * direction[row]
    return component
