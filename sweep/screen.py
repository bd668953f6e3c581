"""Cheap measures on uncoded vectors, and the loss that they predict.

The prediction is the SNR that would make up for the lost mutual information. That is the
generalised mutual information of a bit-interleaved link, whose decoder takes LLRs at face value up
to a common scale.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stssd.link import Chunk, Estimate, Receiver, Runner, Tally
from stssd.link.montecarlo.experiment import Sums
from stssd.sweep.probe import CHUNK_VECTORS, Probe

SCALES = 2 ** np.linspace(-1, 1, 9)
SLOPE_SPAN_DB = 1.0
FLATTEST_SLOPE = 1e-6  # In bits per dB. It keeps the estimate finite where no vector is in doubt.


@dataclass(frozen=True)
class Screening:
    """A receiver on a probe's vectors. Without one, the floating-point reference."""

    probe: Probe
    receiver: Receiver | None = None
    chunk_frames = CHUNK_VECTORS

    def run(self, chunk: Chunk) -> Sums:
        probe = self.probe
        vectors, exact = probe.solved(chunk)
        signs = 1 - 2.0 * vectors.sent_bits
        if self.receiver is None:
            return {"doubt": chunk.by_group(_doubt(signs * exact))}
        detector = self.receiver.detector(probe.modulation, probe.labeling, probe.snr_db)
        detection = detector(*vectors.inputs)
        by_vector = {
            "doubt": _doubt(signs * detection.llr),
            "squared_error": np.mean((detection.llr - exact) ** 2, axis=(1, 2)),
            "cycles": detection.nodes,
            "terminated": detection.terminated,
            "overflow": detection.overflow,
        }
        return {name: chunk.by_group(values) for name, values in by_vector.items()}


def information(tally: Tally) -> float:
    """The mutual information of an LLR and its bit, in bits, at the best common scale."""
    doubt = tally["doubt"] / tally.frames
    best = int(doubt.argmin())
    if not 0 < best < len(doubt) - 1:
        return float(1 - doubt[best])
    before, least, after = doubt[best - 1 : best + 2]
    # The vertex of the parabola through the best three scales
    return float(1 - least + (after - before) ** 2 / (8 * (before - 2 * least + after)))


def rms_error(tally: Tally) -> float:
    """The rms difference between fixed-point and floating-point LLRs, in nats."""
    return math.sqrt(tally["squared_error"] / tally.frames)


def information_slope(runner: Runner, probe: Probe, vectors: int, seed: int) -> float:
    """The bits that floating point gains with each dB."""
    lower, upper = (
        runner.run(Screening(dataclasses.replace(probe, snr_db=snr_db)), vectors, seed=seed)
        for snr_db in (probe.snr_db - SLOPE_SPAN_DB / 2, probe.snr_db + SLOPE_SPAN_DB / 2)
    )
    return max((information(upper) - information(lower)) / SLOPE_SPAN_DB, FLATTEST_SLOPE)


def information_loss(reference: Tally, fixed: Tally) -> Estimate:
    """The bits that fixed point loses on the same vectors."""
    return Estimate.of(information, reference) - Estimate.of(information, fixed)


def _doubt(agreement: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each vector's mean of log2(1 + exp(−s · x · L)), for each scale s."""
    values, places = np.unique(agreement.ravel(), return_inverse=True)
    doubt = np.logaddexp(0, -np.outer(values, SCALES)) / math.log(2)
    return doubt[places].reshape(len(agreement), -1, len(SCALES)).mean(axis=1)
