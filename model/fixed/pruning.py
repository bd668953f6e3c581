"""The pruning test of section III-C, with one radius for all children of a node.

It is tighter than the paper's for the bits below a node (𝒜₂). A leaf that counters such a bit has
yet to pay that bit's prior, so the extrinsic metric Λ bounds it, in place of f⁻¹(Λ). It is looser
for the children's own bits, which all count, so that a pruned child ends its row.
"""

from stssd.model.compiled import unit
from stssd.model.fixed.list_administration import prior_towards
from stssd.model.fixed.state import AXES, Constants, Search


@unit
def measure_radii(constants: Constants, search: Search) -> None:
    """The radius of the children on each level, from the list as it stands."""
    below = 0  # λ^MAP itself: it can exceed every f⁻¹(Λ) once these are clipped.
    for level in range(search.levels):
        search.radius[level] = below
        for axis in range(AXES):
            for bit in range(search.axis_bits[level, axis]):
                below = max(below, search.counter_metrics[level, axis, bit])

    above = 0
    for level in range(search.levels - 1, 0, -1):
        margin = max(search.radius[level], above)
        for axis in range(AXES):
            map_label = search.map_label[level, axis]
            for bit in range(search.axis_bits[level, axis]):
                intrinsic = search.counter_metrics[level, axis, bit]  # (28)
                intrinsic += prior_towards(search, level, axis, bit, map_label)
                margin = max(margin, intrinsic)
                if (search.path[level, axis] ^ map_label) >> bit & 1:
                    above = max(above, intrinsic)
        radius = min(search.map_metric + margin, constants.infinity)
        search.radius[level] = radius if search.has_leaf else constants.infinity


@unit
def shrink_radii(search: Search) -> None:
    """After a new MAP hypothesis: no Λ exceeds λ^MAP + lmax (30), and no ancestor differs."""
    for level in range(1, search.levels):
        prior = 0
        for axis in range(AXES):
            for bit in range(search.axis_bits[level, axis]):
                prior = max(
                    prior, prior_towards(search, level, axis, bit, search.path[level, axis])
                )
        search.radius[level] = min(search.radius[level], search.map_metric + search.lmax + prior)


@unit
def survives(search: Search, level: int, partial_distance: int) -> bool:
    """The pruning comparator (14). Until there is a leaf, even a saturated distance passes."""
    return partial_distance < search.radius[level] or not search.has_leaf
