"""The floating-point sphere decoder."""

import math

import numpy as np
from numpy.typing import NDArray

from stssd.model.detector import MAX_BUDGET, Detection, Detector
from stssd.model.floating.alphabet import Modulation, per_stream, resolve, tabulate
from stssd.model.floating.search import search_batch
from stssd.model.preprocessing import triangularise
from stssd.model.problem import Problem


class FloatDetector(Detector):
    """The paper's SISO STS sphere decoder in double precision.

    Without a budget it returns the max-log extrinsic LLRs (5) and (6), clipped to ±lmax. `nodes`
    and `budget` count visited nodes: those that pass the pruning test, with leaves, without the
    root. A prior of ±inf marks a known bit, whose own LLR is 0.

    Args:
        modulation: A name or a `Constellation`, or a list with one for each stream. With a list, Q
            is the largest stream's; a smaller stream's surplus priors are ignored, and its surplus
            outputs are 0.
        labeling: "3gpp" or "wifi", for modulations given by name.

    `Detector` describes the other options and the call.
    """

    def __init__(
        self,
        modulation: Modulation,
        *,
        labeling: str = "3gpp",
        preprocess: str = "sif",
        lmax: float = math.inf,
        budget: int | None = None,
        block: int | None = None,
        threads: int = 1,
    ) -> None:
        super().__init__(
            preprocess=preprocess, lmax=lmax, budget=budget, block=block, threads=threads
        )
        self._constellations = resolve(modulation, labeling)
        self.bits_per_symbol = max(constellation.bits for constellation in self._constellations)

    def _search(self, problem: Problem, result: Detection, stop: NDArray[np.bool_]) -> None:
        constellations = per_stream(self._constellations, problem.streams)
        energy = sum(constellation.energy for constellation in constellations) / problem.streams
        trees = triangularise(problem, self.preprocess, energy)
        search_batch(
            tabulate(constellations),
            trees.y,
            trees.R,
            trees.order,
            problem.la,
            trees.sif_weight,
            self.lmax,
            self.budget or MAX_BUDGET,
            self.block,
            result.llr,
            result.bits,
            result.nodes,
            result.terminated,
            stop,
        )
