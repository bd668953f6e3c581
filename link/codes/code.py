"""What the link asks of a code."""

import abc
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Decoded(NamedTuple):
    """A decoder's LLRs, ln P(bit 0) / P(bit 1).

    Attributes:
        information: Shape (frames, information bits): a posteriori.
        extrinsic: Shape (frames, coded bits): without each bit's own input.
    """

    information: NDArray[np.floating]
    extrinsic: NDArray[np.floating]


class Code(abc.ABC):
    """A code that fills a frame of `coded_bits` bits, termination included."""

    def __init__(self, coded_bits: int) -> None:
        self.coded_bits = coded_bits
        self.information_bits = coded_bits

    @abc.abstractmethod
    def encode(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """From shape (frames, information bits) to (frames, coded bits)."""

    @abc.abstractmethod
    def decode(self, llr: NDArray[np.float64]) -> Decoded:
        """Decode LLRs of shape (frames, coded bits)."""


class Uncoded(Code):
    """Sends the bits as they are."""

    def encode(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return bits

    def decode(self, llr: NDArray[np.float64]) -> Decoded:
        return Decoded(llr, np.zeros_like(llr))
