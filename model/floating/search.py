"""The single tree search of sections II and III, node by node.

It departs from the paper's text in two places, and is then exact:

- λ^MAP takes part in the pruning radius. With clipping and a prior that opposes the MAP bit,
  f⁻¹(Λ) can fall below λ^MAP, and the rule as written would prune the MAP solution.
- The outputs are clipped on both sides, where (30) clips only one.

Counter metrics are kept intrinsic, as f⁻¹(Λ), since that is what the pruning test reads.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stssd.model.compiled import kernel, unit
from stssd.model.floating.alphabet import Alphabet
from stssd.model.scheduling import allowance

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]


class Tree(NamedTuple):
    """One vector's search. Arrays are by level, then by point or by bit."""

    stream: Integers
    bits: Integers
    priors: Reals
    symbol_costs: Reals  # The prior term of (23) plus the SIF offset (39)
    children: Reals  # Partial distances of the current node's siblings; ∞ once taken
    path: Integers
    map_path: Integers
    counter_metrics: Reals  # −∞ for a bit that is known or absent
    radius_below: Reals  # max(λ^MAP, 𝒜₂) for a node on this level
    radius_above: Reals  # The part of max 𝒜₁ that its ancestors contribute
    radius_level: Reals  # The largest counter metric of this level


@kernel
def search_batch(
    alphabet: Alphabet,
    y: NDArray[np.complex128],
    R: NDArray[np.complex128],
    order: Integers,
    la: Reals,
    prior_costs: Reals,
    biases: Reals,
    sif_weight: float,
    lmax: float,
    budget: int,
    block: int,
    llr: Reals,
    map_bits: NDArray[np.uint8],
    nodes: Integers,
    terminated: NDArray[np.bool_],
    stop: NDArray[np.bool_],
) -> None:
    """Search N triangular systems. All but `y` and `R` are in the caller's stream order.

    `prior_costs`, by vector, stream and point, take the place of the prior term of (23). `biases`,
    by vector and stream, are added to the distance increments. Either may be empty.
    """
    levels, points = alphabet.real.shape
    tree = Tree(
        np.empty(levels, np.int64),
        np.empty(levels, np.int64),
        np.empty(la.shape[1:]),
        np.empty((levels, points)),
        np.empty((levels, points)),
        np.empty(levels, np.int64),
        np.empty(levels, np.int64),
        np.empty(la.shape[1:]),
        np.empty(levels),
        np.empty(levels),
        np.empty(levels),
    )
    peak = np.sqrt((alphabet.real**2 + alphabet.imag**2).max())
    offsets = levels * sif_weight * peak**2
    for n in range(len(y)):
        cap = np.inf if len(prior_costs) else _prior_cap(y[n], R[n], peak, offsets)
        _plant(tree, alphabet, order[n], la[n], sif_weight, cap)
        if len(prior_costs):
            _replace_prior_term(tree, alphabet, prior_costs[n], sif_weight)
        if len(biases):
            _add_biases(tree, biases[n])
        limit = allowance(nodes, n, budget, block, levels)
        map_metric, nodes[n], terminated[n] = _search(tree, alphabet, y[n], R[n], lmax, limit, stop)
        _read_out(tree, map_metric, lmax, llr[n], map_bits[n])


@unit
def _search(
    tree: Tree,
    alphabet: Alphabet,
    y: NDArray[np.complex128],
    R: NDArray[np.complex128],
    lmax: float,
    limit: int,
    stop: NDArray[np.bool_],
) -> tuple[float, int, bool]:
    """Return λ^MAP, the number of visited nodes, and whether `limit` ended the search."""
    levels = len(y)
    level = levels - 1
    map_metric = np.inf
    visited = 0
    _expand(tree, alphabet, y, R, level, 0.0)
    while level < levels:
        # Schnorr-Euchner order: the nearest sibling that is left.
        point, distance = 0, np.inf
        for sibling in range(1 << tree.bits[level]):
            if tree.children[level, sibling] < distance:
                point, distance = sibling, tree.children[level, sibling]
        shared_radius = max(tree.radius_below[level], tree.radius_above[level])
        if distance >= max(shared_radius, tree.radius_level[level]):
            level += 1
            continue
        tree.children[level, point] = np.inf
        own_radius = _differing_radius(tree, level, point)
        if distance >= max(shared_radius, own_radius):
            continue

        if (visited >= limit and map_metric < np.inf) or stop[0]:
            return map_metric, visited, True
        visited += 1
        tree.path[level] = point
        if level == 0:
            map_metric = _administer_list(tree, distance, map_metric, lmax)
            _refresh_radii(tree, map_metric)
        else:
            level -= 1
            tree.radius_above[level] = max(tree.radius_above[level + 1], own_radius)
            _expand(tree, alphabet, y, R, level, distance)
    return map_metric, visited, False


@unit
def _prior_cap(
    y: NDArray[np.complex128], R: NDArray[np.complex128], peak: float, offsets: float
) -> float:
    """More than the channel can set against a prior, given bounds on |s| and the SIF offsets.

    No larger prior changes any extrinsic LLR, so capping there is exact, and keeps a huge prior
    from swallowing the Euclidean part of a metric in rounding.
    """
    bound = 1 + offsets
    for level in range(len(y)):
        reach = abs(y[level].real) + abs(y[level].imag)
        for other in range(level, len(y)):
            reach += (abs(R[level, other].real) + abs(R[level, other].imag)) * peak
        bound += reach**2
    return bound


@unit
def _plant(
    tree: Tree, alphabet: Alphabet, order: Integers, la: Reals, sif_weight: float, cap: float
) -> None:
    """Set up the search of a new vector."""
    for level in range(len(order)):
        stream = order[level]
        bits = alphabet.bits[stream]
        tree.stream[level], tree.bits[level], tree.map_path[level] = stream, bits, 0
        tree.radius_below[level], tree.radius_above[level] = np.inf, -np.inf
        tree.radius_level[level] = np.inf

        costs = tree.symbol_costs[level]
        costs[0] = 0.0
        for bit in range(bits - 1, -1, -1):
            prior = la[stream, bit]
            known = np.isinf(prior)
            prior = prior if known else min(max(prior, -cap), cap)
            tree.priors[level, bit] = prior
            tree.counter_metrics[level, bit] = -np.inf if known else np.inf
            weight = 1 << (bits - 1 - bit)
            for point in range(weight):
                costs[point + weight] = costs[point] + max(prior, 0.0)
                costs[point] += max(-prior, 0.0)
        for point in range(1 << bits):
            costs[point] += sif_weight * alphabet.energy_gap[stream, point]


@unit
def _replace_prior_term(tree: Tree, alphabet: Alphabet, costs: Reals, sif_weight: float) -> None:
    for level, stream in enumerate(tree.stream):
        for point in range(1 << tree.bits[level]):
            offset = sif_weight * alphabet.energy_gap[stream, point]
            tree.symbol_costs[level, point] = costs[stream, point] + offset


@unit
def _add_biases(tree: Tree, biases: Reals) -> None:
    for level, stream in enumerate(tree.stream):
        for point in range(1 << tree.bits[level]):
            tree.symbol_costs[level, point] += biases[stream]


@unit
def _expand(
    tree: Tree,
    alphabet: Alphabet,
    y: NDArray[np.complex128],
    R: NDArray[np.complex128],
    level: int,
    parent_distance: float,
) -> None:
    """The partial distances of all children on `level`: (23) and (38)."""
    residual = y[level]
    for above in range(level + 1, len(y)):
        stream, point = tree.stream[above], tree.path[above]
        symbol = complex(alphabet.real[stream, point], alphabet.imag[stream, point])
        residual -= R[level, above] * symbol
    stream, gain = tree.stream[level], R[level, level].real
    for point in range(1 << tree.bits[level]):
        real = residual.real - gain * alphabet.real[stream, point]
        imag = residual.imag - gain * alphabet.imag[stream, point]
        increment = real * real + imag * imag + tree.symbol_costs[level, point]
        tree.children[level, point] = parent_distance + increment


@unit
def _bit_of(tree: Tree, level: int, point: int, bit: int) -> int:
    return point >> (tree.bits[level] - 1 - bit) & 1


@unit
def _differing_radius(tree: Tree, level: int, point: int) -> float:
    """The largest counter metric among the bits in which `point` differs from the MAP symbol."""
    radius = -np.inf
    for bit in range(tree.bits[level]):
        differs = _bit_of(tree, level, point ^ tree.map_path[level], bit)
        radius = max(radius, tree.counter_metrics[level, bit] if differs else -np.inf)
    return radius


@unit
def _administer_list(tree: Tree, distance: float, map_metric: float, lmax: float) -> float:
    """Enter the leaf at `tree.path` (section III-A), clip (30), and return the new λ^MAP."""
    new_map = distance < map_metric
    for level in range(len(tree.path)):
        point = tree.path[level]
        for bit in range(tree.bits[level]):
            counter = tree.counter_metrics[level, bit]
            differs = _bit_of(tree, level, point ^ tree.map_path[level], bit)
            if not new_map:
                counter = min(counter, distance if differs else np.inf)
            elif counter > -np.inf:
                sign = 1 - 2 * _bit_of(tree, level, point, bit)
                ceiling = distance + lmax + sign * tree.priors[level, bit]
                counter = min(map_metric if differs else counter, ceiling)
            tree.counter_metrics[level, bit] = counter
        if new_map:
            tree.map_path[level] = point
    return min(distance, map_metric)


@unit
def _refresh_radii(tree: Tree, map_metric: float) -> None:
    """Bring the pruning radii of section III-C up to date with the list."""
    radius = map_metric
    for level in range(len(tree.path)):
        tree.radius_below[level] = radius
        largest = -np.inf
        for bit in range(tree.bits[level]):
            largest = max(largest, tree.counter_metrics[level, bit])
        tree.radius_level[level] = largest
        radius = max(radius, largest)
    for level in range(len(tree.path) - 1, 0, -1):
        own_radius = _differing_radius(tree, level, tree.path[level])
        tree.radius_above[level - 1] = max(tree.radius_above[level], own_radius)


@unit
def _read_out(
    tree: Tree, map_metric: float, lmax: float, llr: Reals, map_bits: NDArray[np.uint8]
) -> None:
    """The extrinsic LLRs (25). A known bit's own LLR is 0."""
    for level in range(len(tree.path)):
        stream = tree.stream[level]
        for bit in range(tree.bits[level]):
            value = _bit_of(tree, level, tree.map_path[level], bit)
            sign, prior = 1 - 2 * value, tree.priors[level, bit]
            counter = tree.counter_metrics[level, bit]
            map_bits[stream, bit] = value
            if np.isinf(prior):
                llr[stream, bit] = 0.0
            elif counter >= map_metric + lmax + sign * prior:
                llr[stream, bit] = sign * lmax
            else:
                llr[stream, bit] = min(max(sign * (counter - map_metric) - prior, -lmax), lmax)
