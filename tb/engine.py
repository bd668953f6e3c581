"""The generated Verilog as a detector."""

import dataclasses

from stssd.model.design import Design
from stssd.model.detector import Detection, Progress
from stssd.model.fixed.engine import FixedDetector
from stssd.model.problem import Problem
from stssd.tb.native import stream_through_rtl


class RtlDetector(FixedDetector):
    """`FixedDetector` with the search done by the design's Verilog, under Verilator.

    Its results also carry `cycles`.
    """

    def __init__(
        self,
        design: Design,
        *,
        preprocess: str = "sif",
        lmax: float | None = None,
        budget: int | None = None,
    ) -> None:
        super().__init__(design, preprocess=preprocess, lmax=lmax, budget=budget)

    def _detect(self, problem: Problem, progress: Progress) -> Detection:
        inputs = self._quantise(problem)
        responses, cycles = stream_through_rtl(self.design, inputs.requests, progress)
        result = Detection.blank(problem)
        self._store(inputs, responses, result)
        return dataclasses.replace(result, cycles=cycles)
