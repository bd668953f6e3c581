"""The fields of the core's input and output words."""

import math
from typing import NamedTuple

from stssd.model.design import Design
from stssd.model.formats import Format


class Field(NamedTuple):
    """An array of numbers in `tdata`. Its elements follow in row-major order from `offset` up."""

    name: str
    shape: tuple[int, ...]
    format: Format
    offset: int
    meaning: str

    @property
    def elements(self) -> int:
        """The number of its elements."""
        return math.prod(self.shape)

    @property
    def width(self) -> int:
        """The bits of all its elements."""
        return self.elements * self.format.width


class Word(NamedTuple):
    """The fields of one `tdata`, from its least significant bit up."""

    fields: tuple[Field, ...]

    @property
    def width(self) -> int:
        """The width of `tdata`, which AXI4-Stream wants in whole bytes."""
        return -(-sum(field.width for field in self.fields) // 8) * 8


_FLAG = Format(1, 0, signed=False)


def request_word(design: Design) -> Word:
    """One vector and the settings for its search. Indices are tree levels."""
    formats, levels = design.formats, design.streams
    pairs = levels * (levels - 1) // 2
    return _word(
        ("received", (levels, 2), formats.received, "ỹ: real and imaginary part"),
        ("diagonal", (levels,), _magnitude(formats.channel), "the diagonal of R"),
        ("upper", (pairs, 2), formats.channel, "R above the diagonal, row by row: real, imaginary"),
        ("priors", (levels, design.bits_per_symbol), formats.prior, "a priori LLRs"),
        ("lmax", (), _magnitude(formats.llr), "the clipping level"),
        ("budget", (), Format(design.budget_bits, 0, signed=False), "the most steps to take"),
        ("sif_weight", (), formats.sif, "the weight of the SIF table; 0 turns it off"),
    )


def response_word(design: Design) -> Word:
    """One vector's result. Indices are tree levels."""
    label = (design.streams, design.bits_per_symbol)
    return _word(
        ("llr", label, design.formats.llr, "extrinsic LLRs"),
        ("bits", label, _FLAG, "the MAP decision"),
        ("steps", (), Format(design.budget_bits, 0, signed=False), "the steps taken"),
        ("terminated", (), _FLAG, "the budget cut the search short"),
        ("overflow", (), _FLAG, "the MAP metric is too large for its word, and all LLRs are 0"),
    )


def _magnitude(format: Format) -> Format:
    return Format(format.integer, format.fraction, signed=False)


def _word(*entries: tuple[str, tuple[int, ...], Format, str]) -> Word:
    fields, offset = [], 0
    for name, shape, format, meaning in entries:
        fields.append(Field(name, shape, format, offset, meaning))
        offset += fields[-1].width
    return Word(tuple(fields))
