"""Confidence intervals: exact ones for proportions, and the jackknife for everything else."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stssd.link.montecarlo.experiment import GROUPS, Tally

CONFIDENCE = 0.95


def proportion_interval(
    events: int, trials: int, confidence: float = CONFIDENCE
) -> tuple[float, float]:
    """The Clopper-Pearson interval of a probability, from independent trials."""
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    low = betaincinv(events, trials - events + 1, tail) if events else 0.0
    high = betaincinv(events + 1, trials - events, 1 - tail) if events < trials else 1.0
    return float(low), float(high)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A measured figure and its 95 % confidence interval, `value` ± `margin`.

    Estimates can be subtracted and divided. Where both come from the same random draws, the noise
    that they share cancels, and the result's interval is narrower than either's.

    Attributes:
        replicates: The figure again with each group of frames left out in turn.
    """

    value: float
    replicates: NDArray[np.float64] = field(repr=False)

    @classmethod
    def of(cls, figure: Callable[..., float], *tallies: Tally) -> "Estimate":
        """Estimate `figure(*tallies)`, which should vary smoothly with the sums."""
        groups = min(GROUPS, *(tally.frames for tally in tallies))
        left_out = range(groups) if groups > 1 else ()
        replicates = [figure(*(tally.without(group) for tally in tallies)) for group in left_out]
        return cls(float(figure(*tallies)), np.array(replicates, np.float64))

    @property
    def margin(self) -> float:
        """Half the width of the interval. It is infinite after a single frame."""
        from scipy.special import stdtrit

        freedom = len(self.replicates) - 1
        if freedom < 1:
            return math.inf
        standard_error = math.sqrt(freedom * self.replicates.var())
        return float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * standard_error

    @property
    def low(self) -> float:
        """The interval's lower end."""
        return self.value - self.margin

    @property
    def high(self) -> float:
        """The interval's upper end."""
        return self.value + self.margin

    def unbiased(self) -> "Estimate":
        """The estimate without the part of its bias that falls as 1 / frames."""
        bias = (len(self.replicates) - 1) * (float(self.replicates.mean()) - self.value)
        return Estimate(self.value - bias, self.replicates - bias)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self._combine(operator.sub, other)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        return self._combine(operator.truediv, other)

    def _combine(self, operation: Callable, other: "Estimate") -> "Estimate":
        replicates = operation(self.replicates, other.replicates)
        return Estimate(operation(self.value, other.value), replicates)
