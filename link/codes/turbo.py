"""The punctured rate-1/2 turbo code of section VI-D2, with sum-product BCJR decoders.

A frame holds the K information bits, K parity bits (even positions from the first encoder, odd
ones from the second), and for each encoder two tail inputs and their two parity bits.

The decoders work on odds P(bit 1) / P(bit 0), so the eight inner iterations need no logarithm.
As in the convolutional decoder, the innermost loops run across frames.
"""

import numpy as np
from numpy.typing import NDArray

from stssd.link.codes.code import Code, Decoded
from stssd.link.codes.interleaver import MAX_LENGTH, MIN_LENGTH, turbo_interleaver
from stssd.model.compiled import kernel, unit
from stssd.model.errors import InputError

MEMORY = 2
STATES = 1 << MEMORY
TAIL_BITS = 4 * MEMORY
INNER_ITERATIONS = 8
MAX_LLR = 50.0  # With this bound no sum over the trellis can underflow.
MAX_ODDS = float(np.exp(MAX_LLR))

Odds = NDArray[np.float64]


class TurboCode(Code):
    """Two terminated recursive (7, 5) encoders around the TS 25.212 interleaver."""

    def __init__(self, coded_bits: int) -> None:
        super().__init__(coded_bits)
        self.information_bits = length = (coded_bits - TAIL_BITS) // 2
        if coded_bits % 2 or not MIN_LENGTH <= length <= MAX_LENGTH:
            raise InputError(
                f"the turbo code needs an even number of {2 * MIN_LENGTH + TAIL_BITS} to "
                f"{2 * MAX_LENGTH + TAIL_BITS} bits in a frame, not {coded_bits}"
            )
        # Where each encoder's inputs and parity bits lie in the frame, by encoder and step. The
        # punctured ones share a place just beyond its end.
        steps, tails = np.arange(length), 2 * length + np.arange(TAIL_BITS).reshape(2, 2, MEMORY)
        kept = [np.where(steps % 2 == encoder, length + steps, coded_bits) for encoder in (0, 1)]
        self._inputs = np.hstack([[steps, turbo_interleaver(length)], tails[:, 0]])
        self._parities = np.hstack([kept, tails[:, 1]])

    def encode(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        frames = np.zeros((len(bits), self.coded_bits + 1), np.uint8)
        frames[:, : self.information_bits] = bits
        for inputs, parities in zip(self._inputs, self._parities, strict=True):
            _encode(frames, inputs, parities)
        return frames[:, :-1]

    def decode(self, llr: NDArray[np.float64]) -> Decoded:
        llr = llr.clip(-MAX_LLR, MAX_LLR)
        channel = np.ones((self.coded_bits + 1, len(llr)))
        channel[:-1] = np.exp(-llr.T)
        learnt = np.ones((2, *channel.shape))  # Each decoder's extrinsic odds
        for _ in range(INNER_ITERATIONS):
            for own in (0, 1):
                bcjr(channel, learnt[1 - own], self._inputs[own], self._parities[own], learnt[own])
        extrinsic = -np.log(learnt[0, :-1] * learnt[1, :-1]).T
        return Decoded((llr + extrinsic)[:, : self.information_bits], extrinsic)


@unit
def _branch(state: int, shifted_in: int) -> tuple[int, int, int]:
    """The input, the parity bit and the next state. The newest register is the state's top bit."""
    newer, older = state >> 1, state & 1
    return shifted_in ^ newer ^ older, shifted_in ^ older, shifted_in << 1 | newer


@kernel
def _encode(
    frames: NDArray[np.uint8], inputs: NDArray[np.int64], parities: NDArray[np.int64]
) -> None:
    for frame in frames:
        state = 0
        for step in range(len(inputs)):
            feedback, _, _ = _branch(state, 0)
            shifted_in = frame[inputs[step]] ^ feedback if step < len(inputs) - MEMORY else 0
            frame[inputs[step]], frame[parities[step]], state = _branch(state, shifted_in)


@kernel
def bcjr(
    channel: Odds,
    prior: Odds,
    inputs: NDArray[np.int64],
    parities: NDArray[np.int64],
    extrinsic: Odds,
) -> None:
    """Decode one terminated (7, 5) code, whose bits lie in the rows `inputs` and `parities`."""
    steps, frames = len(inputs), channel.shape[1]
    weights = np.ones((2, 2, frames))  # By a branch's input and parity bit
    scale = np.empty(frames)
    forward = np.zeros((steps + 1, STATES, frames))
    forward[0, 0] = 1
    for step in range(steps):
        _weigh(weights, channel[inputs[step]], prior[inputs[step]], channel[parities[step]])
        for state in range(STATES):
            for shifted_in in range(2):
                bit, parity, following = _branch(state, shifted_in)
                _add(forward[step + 1, following], forward[step, state], weights[bit, parity])
        _normalise(forward[step + 1], scale)

    later, earlier = forward[0].copy(), np.empty((STATES, frames))
    paths = np.empty((2, 2, frames))  # Like `weights`, for all of a path but this step's branch
    for step in range(steps - 1, -1, -1):
        _weigh(weights, channel[inputs[step]], prior[inputs[step]], channel[parities[step]])
        earlier[:] = 0
        paths[:] = 0
        for state in range(STATES):
            for shifted_in in range(2):
                bit, parity, following = _branch(state, shifted_in)
                _add(earlier[state], later[following], weights[bit, parity])
                _add(paths[bit, parity], forward[step, state], later[following])
        neither, both = paths[0, 0], paths[1, 1]
        _odds(extrinsic[inputs[step]], neither, paths[0, 1], paths[1, 0], both, weights[0, 1])
        _odds(extrinsic[parities[step]], neither, paths[1, 0], paths[0, 1], both, weights[1, 0])
        _normalise(earlier, scale)
        later, earlier = earlier, later


@unit
def _weigh(weights: Odds, systematic: Odds, prior: Odds, parity: Odds) -> None:
    for frame in range(len(prior)):
        weights[1, 0, frame] = systematic[frame] * prior[frame]
    for frame in range(len(prior)):
        weights[0, 1, frame] = parity[frame]
    for frame in range(len(prior)):
        weights[1, 1, frame] = weights[1, 0, frame] * parity[frame]


@unit
def _add(total: Odds, a: Odds, b: Odds) -> None:
    for frame in range(len(total)):
        total[frame] += a[frame] * b[frame]


@unit
def _normalise(states: Odds, scale: Odds) -> None:
    for frame in range(len(scale)):
        total = states[0, frame] + states[1, frame] + states[2, frame] + states[3, frame]
        scale[frame] = 1 / total
    for state in range(STATES):
        for frame in range(len(scale)):
            states[state, frame] *= scale[frame]


@unit
def _odds(odds: Odds, zero_0: Odds, zero_1: Odds, one_0: Odds, one_1: Odds, partner: Odds) -> None:
    """A bit's extrinsic odds, from the paths by its own value and by that of its `partner`."""
    for frame in range(len(odds)):
        one = one_0[frame] + one_1[frame] * partner[frame]
        ratio = one / (zero_0[frame] + zero_1[frame] * partner[frame])
        odds[frame] = min(max(ratio, 1 / MAX_ODDS), MAX_ODDS)
