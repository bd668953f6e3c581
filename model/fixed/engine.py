"""The fixed-point sphere decoder, as a batch engine."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stssd.model.design import Design
from stssd.model.detector import Detection, Detector
from stssd.model.errors import InputError, require_integer
from stssd.model.fixed.quantiser import Quantised, quantise
from stssd.model.fixed.state import constants_of, new_search
from stssd.model.fixed.step import search_batch
from stssd.model.fixed.words import Requests, Responses, blank_responses
from stssd.model.preprocessing import to_streams, triangularise
from stssd.model.problem import Problem


class FixedDetector(Detector):
    """Computes, bit for bit, what the core that `design` describes computes.

    `nodes` and `budget` count search steps. `lmax` is rounded to the design's LLR format; None or
    ∞ is the design's largest, and so is no `budget`. `Detector` describes the other options and
    the call.
    """

    def __init__(
        self,
        design: Design,
        *,
        preprocess: str = "sif",
        lmax: float | None = None,
        budget: int | None = None,
        block: int | None = None,
        threads: int = 1,
    ) -> None:
        lmax = design.max_lmax if lmax is None or lmax == math.inf else lmax
        super().__init__(
            preprocess=preprocess, lmax=lmax, budget=budget, block=block, threads=threads
        )
        if lmax > design.max_lmax:
            raise InputError(
                f"lmax {lmax:g} is beyond this design's largest, {design.max_lmax:g}: "
                "lower it, or raise llr.integer"
            )
        if budget is not None:
            require_integer("for this design's budget_bits, budget", budget, 1, design.max_budget)
        self.design = design
        self.bits_per_symbol = design.bits_per_symbol

    def encode(
        self, y: ArrayLike, H: ArrayLike, n0: ArrayLike, la: ArrayLike | None = None
    ) -> Requests:
        """The core's input words for these vectors, in a flat batch."""
        return self._quantise(Problem.checked(y, H, n0, la, self.bits_per_symbol)).requests

    def _quantise(self, problem: Problem) -> Quantised:
        if problem.streams != self.design.streams:
            raise InputError(
                f"H has {problem.streams} streams, but the design has {self.design.streams}"
            )
        trees = triangularise(problem, self.preprocess)
        budget = self.budget or self.design.max_budget
        return quantise(self.design, trees, problem.la, self.lmax, budget)

    def _search(self, problem: Problem, result: Detection, stop: NDArray[np.bool_]) -> None:
        inputs = self._quantise(problem)
        responses = blank_responses(self.design, len(problem))._replace(steps=result.nodes)
        _fill(self.design, inputs.requests, self.block, responses, stop)
        self._store(inputs, responses, result)

    def _store(self, inputs: Quantised, responses: Responses, result: Detection) -> None:
        result.llr[:] = to_streams(responses.llr, inputs.order) * self.design.formats.llr.step
        result.bits[:] = to_streams(responses.bits, inputs.order)
        result.nodes[:] = responses.steps
        result.terminated[:] = responses.terminated
        result.scaled[:] = inputs.scaled
        result.saturated_priors[:] = inputs.saturated_priors
        result.overflow[:] = responses.overflow


def respond(design: Design, requests: Requests) -> Responses:
    """The core's output words for these input words."""
    responses = blank_responses(design, len(requests.lmax))
    _fill(design, requests, 1, responses, np.zeros(1, np.bool_))
    return responses


def _fill(
    design: Design, requests: Requests, block: int, responses: Responses, stop: NDArray[np.bool_]
) -> None:
    constants = constants_of(design)
    search_batch(constants, new_search(), requests, block, design.max_budget, responses, stop)
