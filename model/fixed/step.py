"""One vector's search, a step at a time: what the batch engine and the cycle model both run.

A step expands one node, enters its children into the list if they are leaves, and picks the next
node, on whichever level. Pruned nodes and leaves take no step of their own.
"""

import numpy as np
from numpy.typing import NDArray

from stssd.model.compiled import kernel, unit
from stssd.model.fixed.enumeration import child_distance, enter_child, insert_sorted
from stssd.model.fixed.interference import cancel_interference
from stssd.model.fixed.list_administration import enter_leaves, extrinsic_llr, has_overflowed
from stssd.model.fixed.partial_distance import axis_distance, tabulate_symbol_costs
from stssd.model.fixed.pruning import measure_radii, shrink_radii, survives
from stssd.model.fixed.state import AXES, IMAGINARY, REAL, Constants, Search
from stssd.model.fixed.words import Requests, Responses
from stssd.model.scheduling import allowance


@kernel
def load(constants: Constants, search: Search, requests: Requests, n: int) -> None:
    """Start the search of vector `n` at the root."""
    pair = 0
    for level in range(constants.levels):
        search.channel[level, level, REAL] = requests.diagonal[n, level] << constants.channel_shift
        for above in range(level + 1, constants.levels):
            for axis in range(AXES):
                entry = requests.upper[n, pair, axis]
                search.channel[level, above, axis] = entry << constants.channel_shift
            pair += 1
        for axis in range(AXES):
            received = requests.received[n, level, axis]
            search.received[level, axis] = received << constants.received_shift
            for bit in range(constants.axis_bits[axis]):
                # Priors are held as sign and magnitude, which cannot be the most negative code.
                prior = requests.priors[n, level, constants.bit_position[axis, bit]]
                prior = max(prior, -constants.max_prior)
                search.priors[level, axis, bit] = prior << constants.prior_shift
    tabulate_symbol_costs(constants, search, requests.sif_weight[n])
    search.lmax = requests.lmax[n] << constants.llr_shift
    search.budget = requests.budget[n]
    search.level, search.partial_distance = constants.levels - 1, 0
    search.steps = search.has_leaf = search.done = search.terminated = 0


@kernel
def step(constants: Constants, search: Search) -> None:
    """Expand the current node and move to the next."""
    # Radii from before this step's leaves prune hardly any less, and keep the list out of the
    # hardware's feedback loop.
    measure_radii(constants, search)
    residual = cancel_interference(constants, search)
    for axis in range(AXES):
        for label in range(1 << constants.axis_bits[axis]):
            distance = axis_distance(constants, search, axis, residual[axis], label)
            insert_sorted(search, axis, label, distance)
    if search.level == 0 and enter_leaves(constants, search):
        shrink_radii(constants, search)

    search.steps += 1
    found = _advance(constants, search)
    search.terminated = found and search.has_leaf != 0 and search.steps >= search.budget
    search.done = search.terminated != 0 or not found


@unit
def _advance(constants: Constants, search: Search) -> bool:
    """Depth first: the best child, else the next in a row, else the next row, else a level up."""
    level = search.level
    if level > 0 and _try_child(constants, search, level, 0, 0):
        return True
    for above in range(level + 1, constants.levels):
        row, column = search.rank[above, REAL], search.rank[above, IMAGINARY]
        if _try_child(constants, search, above, row, column + 1):
            return True
        if _try_child(constants, search, above, row + 1, 0):
            return True
    return False


@unit
def _try_child(constants: Constants, search: Search, level: int, row: int, column: int) -> bool:
    if survives(search, level, child_distance(constants, search, level, row, column)):
        enter_child(constants, search, level, row, column)
        return True
    return False


@kernel
def read_out(constants: Constants, search: Search, responses: Responses, n: int) -> None:
    """Store a finished search as result `n`."""
    for level in range(constants.levels):
        for axis in range(AXES):
            for bit in range(constants.axis_bits[axis]):
                place = n, level, constants.bit_position[axis, bit]
                responses.llr[place] = extrinsic_llr(constants, search, level, axis, bit)
                responses.bits[place] = search.map_label[level, axis] >> bit & 1
    responses.steps[n] = search.steps
    responses.terminated[n] = search.terminated
    responses.overflow[n] = has_overflowed(constants, search)


@kernel
def search_batch(
    constants: Constants,
    search: Search,
    requests: Requests,
    block: int,
    max_budget: int,
    responses: Responses,
    stop: NDArray[np.bool_],
) -> None:
    """Run each search to its end. Each `block` vectors pool their budgets by (44)."""
    for n in range(len(requests.lmax)):
        load(constants, search, requests, n)
        share = allowance(responses.steps, n, search.budget, block, constants.levels)
        search.budget = min(share, max_budget)
        while not search.done and not stop[0]:
            step(constants, search)
        read_out(constants, search, responses, n)
