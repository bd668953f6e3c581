"""The order in which children are visited.

Each axis is sorted, which makes the children a grid whose distances rise along every row and
column. The search walks it row by row: a row has one real part and all imaginary parts.
"""

from stssd.model.compiled import unit
from stssd.model.fixed.state import IMAGINARY, REAL, Constants, Search


@unit
def insert_sorted(search: Search, axis: int, label: int, distance: int) -> None:
    """Add the next label, counting up, to an axis's list. On a tie the lower label stays first."""
    level, place = search.level, label
    while place > 0 and search.distances[level, axis, place - 1] > distance:
        search.distances[level, axis, place] = search.distances[level, axis, place - 1]
        search.labels[level, axis, place] = search.labels[level, axis, place - 1]
        place -= 1
    search.distances[level, axis, place] = distance
    search.labels[level, axis, place] = label


@unit
def child_distance(constants: Constants, search: Search, level: int, row: int, column: int) -> int:
    """The partial distance of a child, saturated, or ∞ beyond the edge of the grid."""
    if row >> search.axis_bits[level, REAL] or column >> search.axis_bits[level, IMAGINARY]:
        return constants.infinity
    total = search.distances[level, REAL, row] + search.distances[level, IMAGINARY, column]
    return min(total, constants.infinity)


@unit
def enter_child(constants: Constants, search: Search, level: int, row: int, column: int) -> None:
    """Make a child the node that the next step expands."""
    search.rank[level, REAL], search.rank[level, IMAGINARY] = row, column
    search.path[level, REAL] = search.labels[level, REAL, row]
    search.path[level, IMAGINARY] = search.labels[level, IMAGINARY, column]
    search.partial_distance = child_distance(constants, search, level, row, column)
    search.level = level - 1
