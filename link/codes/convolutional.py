"""The rate-1/2 (133, 171) convolutional code and its max-log BCJR decoder.

A state holds the last six inputs, the newest in its top bit. States 2j and 2j + 1 lead to j on a
0 and to j + 32 on a 1. Both generators tap both ends of the register, so the straight branches of
that butterfly carry one output pair, and the crossing ones its complement.

The decoder's innermost loops run across frames, which the compiler turns into vector instructions.
"""

import numpy as np
from numpy.typing import NDArray

from stssd.link.codes.code import Code, Decoded
from stssd.model.compiled import kernel, unit
from stssd.model.errors import InputError

GENERATORS = (0o133, 0o171)
MEMORY = 6
STATES = 1 << MEMORY
BUTTERFLIES = STATES // 2
STRAIGHT_OUTPUTS = np.array(
    [
        2 * ((2 * j & GENERATORS[0]).bit_count() % 2) + (2 * j & GENERATORS[1]).bit_count() % 2
        for j in range(BUTTERFLIES)
    ]
)
FRAMES_AT_ONCE = 64
MAX_LLR = 1e30  # Sums of these stay finite in single precision.

Metrics = NDArray[np.float32]


class ConvolutionalCode(Code):
    """The code of IEEE 802.11a, terminated by six zeros. It decodes in single precision."""

    def __init__(self, coded_bits: int) -> None:
        super().__init__(coded_bits)
        self.information_bits = coded_bits // 2 - MEMORY
        if coded_bits % 2 or self.information_bits < 1:
            raise InputError(
                f"the convolutional code needs an even number of at least {2 * MEMORY + 2} bits "
                f"in a frame, not {coded_bits}"
            )

    def encode(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        outputs = np.zeros((2, len(bits), self.coded_bits // 2), np.uint8)
        for output, generator in zip(outputs, GENERATORS, strict=True):
            for delay in range(MEMORY + 1):
                if generator >> (MEMORY - delay) & 1:
                    output[:, delay : delay + self.information_bits] ^= bits
        return np.stack(tuple(outputs), axis=2).reshape(len(bits), self.coded_bits)

    def decode(self, llr: NDArray[np.float64]) -> Decoded:
        information = np.empty((len(llr), self.information_bits), np.float32)
        extrinsic = np.empty(llr.shape, np.float32)
        for first in range(0, len(llr), FRAMES_AT_ONCE):
            part = slice(first, first + FRAMES_AT_ONCE)
            by_bit = np.ascontiguousarray(llr[part].clip(-MAX_LLR, MAX_LLR).T, np.float32)
            inputs, outputs = _bcjr(by_bit)
            information[part], extrinsic[part] = inputs[:-MEMORY].T, outputs.T
        return Decoded(information, extrinsic)


@kernel
def _bcjr(llr: Metrics) -> tuple[Metrics, Metrics]:
    """The LLRs of the encoder's inputs and the extrinsic ones of its outputs, by bit and frame.

    Metrics are costs, to which a bit adds only where it opposes its LLR. Those of good paths stay
    small without being normalised.
    """
    steps, frames = len(llr) // 2, llr.shape[1]
    inputs, outputs = np.empty((steps, frames), np.float32), np.empty_like(llr)
    costs = np.empty((4, frames), np.float32)
    forward = np.empty((steps + 1, STATES, frames), np.float32)
    forward[0] = np.inf
    forward[0, 0] = 0
    for step in range(steps):
        _branch_costs(costs, llr[2 * step], llr[2 * step + 1])
        before, after = forward[step], forward[step + 1]
        for j in range(BUTTERFLIES):
            straight, crossing = costs[STRAIGHT_OUTPUTS[j]], costs[3 - STRAIGHT_OUTPUTS[j]]
            _select(after[j], before[2 * j], straight, before[2 * j + 1], crossing)
            _select(after[j + BUTTERFLIES], before[2 * j], crossing, before[2 * j + 1], straight)

    later, earlier = forward[0].copy(), np.empty((STATES, frames), np.float32)
    by_output, by_input = np.empty((4, frames), np.float32), np.empty((2, frames), np.float32)
    for step in range(steps - 1, -1, -1):
        _branch_costs(costs, llr[2 * step], llr[2 * step + 1])
        by_output[:] = np.inf
        by_input[:] = np.inf
        before, after = forward[step], forward[step + 1]
        for j in range(BUTTERFLIES):
            output, even, odd = STRAIGHT_OUTPUTS[j], 2 * j, 2 * j + 1
            on_zero, on_one = later[j], later[j + BUTTERFLIES]
            _select(earlier[even], on_zero, costs[output], on_one, costs[3 - output])
            _select(earlier[odd], on_zero, costs[3 - output], on_one, costs[output])
            _improve(by_output[output], before[even], on_zero, before[odd], on_one)
            _improve(by_output[3 - output], before[odd], on_zero, before[even], on_one)
            newest = even // BUTTERFLIES
            _improve(by_input[newest], after[even], later[even], after[odd], later[odd])
        for frame in range(frames):
            inputs[step, frame] = by_input[1, frame] - by_input[0, frame]
        _extrinsic(outputs[2 * step], by_output, 2, llr[2 * step + 1])
        _extrinsic(outputs[2 * step + 1], by_output, 1, llr[2 * step])
        later, earlier = earlier, later
    return inputs, outputs


@unit
def _branch_costs(costs: Metrics, first: Metrics, second: Metrics) -> None:
    for output in range(4):
        for frame in range(len(first)):
            costs[output, frame] = _cost(first[frame], output & 2) + _cost(
                second[frame], output & 1
            )


@unit
def _extrinsic(llr: Metrics, by_output: Metrics, weight: int, partner: Metrics) -> None:
    """The LLR of one output bit, from its partner's and from paths without this step's branch."""
    for frame in range(len(llr)):
        cost_0, cost_1 = _cost(partner[frame], 0), _cost(partner[frame], 1)
        zero = _least(by_output[0, frame] + cost_0, by_output[3 - weight, frame] + cost_1)
        one = _least(by_output[weight, frame] + cost_0, by_output[3, frame] + cost_1)
        llr[frame] = one - zero


@unit
def _cost(llr: np.float32, bit: int) -> np.float32:
    return -_least(-llr if bit else llr, np.float32(0))


@unit
def _select(best: Metrics, a: Metrics, a_cost: Metrics, b: Metrics, b_cost: Metrics) -> None:
    for frame in range(len(best)):
        best[frame] = _least(a[frame] + a_cost[frame], b[frame] + b_cost[frame])


@unit
def _improve(best: Metrics, a: Metrics, a_cost: Metrics, b: Metrics, b_cost: Metrics) -> None:
    for frame in range(len(best)):
        candidate = _least(a[frame] + a_cost[frame], b[frame] + b_cost[frame])
        best[frame] = _least(best[frame], candidate)


@unit
def _least(a: np.float32, b: np.float32) -> np.float32:
    return a if a < b else b  # Unlike min(), this is one vector instruction.
