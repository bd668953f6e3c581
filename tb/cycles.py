"""Clock cycles per vector on the three workloads, counted in RTL simulation."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stssd.link.workloads import WORKLOADS, Workload, workload_vectors
from stssd.model.design import Design
from stssd.model.fixed.engine import FixedDetector
from stssd.tb.engine import RtlDetector

VECTORS = 20_000
PILOT_VECTORS = 100
# Large trees get fewer vectors, so that a workload takes about this many cycles at most.
CYCLE_LIMIT = 2_000_000

_log = logging.getLogger("stssd")


@dataclass(frozen=True)
class CycleCount:
    """One workload, streamed at full rate.

    Attributes:
        cycles: From the first input to the last output, with the pipeline's filling and draining.
        steps: The search steps of each vector.
    """

    workload: str
    snr_db: float
    lmax: float
    cycles: int
    steps: NDArray[np.int64]

    @property
    def cycles_per_vector(self) -> float:
        """The mean."""
        return self.cycles / len(self.steps)


def count_cycles(design: Design) -> list[CycleCount]:
    """Simulate the fast, the iterative and the exact workload."""
    return [_count(design, workload) for workload in WORKLOADS]


def _count(design: Design, workload: Workload) -> CycleCount:
    lmax = min(workload.lmax, design.max_lmax)
    pilot = FixedDetector(design, lmax=lmax)(
        *workload_vectors(workload, design, PILOT_VECTORS).inputs
    )
    count = int(np.clip(CYCLE_LIMIT / pilot.nodes.mean(), PILOT_VECTORS, VECTORS))
    _log.info("Counting cycles on the %s workload: %d vectors", workload.name, count)
    result = RtlDetector(design, lmax=lmax)(*workload_vectors(workload, design, count).inputs)
    assert result.cycles is not None
    return CycleCount(workload.name, workload.snr_db(design), lmax, result.cycles, result.nodes)
