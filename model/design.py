"""The one description of a detector that model, RTL, benches and synthesis all read."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from stssd.model.constellation import Constellation
from stssd.model.errors import InputError, require_choice, require_integer
from stssd.model.formats import Format, WordLength
from stssd.model.modulation import BITS_PER_SYMBOL, Axis, modulation_name, qam_axes
from stssd.model.presets import default_parameters

MAX_STREAMS = 8
MIN_PIPELINE, MAX_PIPELINE = 3, 9
# With these no intermediate value, the square of an error included, comes near 2^63.
MAX_INTEGER_BITS, MAX_FRACTION_BITS = 14, 12


class Formats(NamedTuple):
    """The format of each word whose length a design sets."""

    received: Format
    channel: Format
    error: Format
    metric: Format
    prior: Format
    llr: Format
    sif: Format


_UNSIGNED = ("metric", "sif")


@dataclass(frozen=True, kw_only=True)
class Design:
    """A detector core. `Design.fitting` and `load_design` give good starting points.

    Attributes:
        streams: M_T, from 1 to 8.
        modulation: "bpsk", "qpsk", "16qam", "64qam" or "256qam".
        labeling: "3gpp" or "wifi".
        received: The word length of ỹ / √n0, signed.
        channel: Of R / √n0, scaled for symbols that are odd integers; signed off the diagonal.
        error: Of the difference that is squared in (23), signed.
        metric: Of partial distances and λ^MAP, unsigned.
        prior: Of the a priori LLRs, signed.
        llr: Of the extrinsic LLRs, signed, and of lmax.
        sif: Of the weight of the SIF table (39), unsigned.
        pipeline: The number of stages, which is also the number of vectors in flight.
        budget_bits: The width of the step budget and of the step count.
        tag_bits: The width of the tag that goes with each vector.
    """

    streams: int
    modulation: str
    labeling: str
    received: WordLength
    channel: WordLength
    error: WordLength
    metric: WordLength
    prior: WordLength
    llr: WordLength
    sif: WordLength
    pipeline: int
    budget_bits: int
    tag_bits: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "modulation", modulation_name(self.modulation))
        qam_axes(self.modulation, self.labeling)
        require_integer("streams", self.streams, 1, MAX_STREAMS)
        require_integer("pipeline", self.pipeline, MIN_PIPELINE, MAX_PIPELINE)
        require_integer("budget_bits", self.budget_bits, 4, 32)
        require_integer("tag_bits", self.tag_bits, 1, 32)
        for name in Formats._fields:
            word = getattr(self, name)
            if not isinstance(word, WordLength):
                raise InputError(f"{name} must be a word length (integer, fraction), not {word!r}")
            require_integer(f"{name}.integer", word.integer, 0, MAX_INTEGER_BITS)
            require_integer(f"{name}.fraction", word.fraction, 0, MAX_FRACTION_BITS)
            if word.integer + word.fraction == 0:
                raise InputError(f"{name} needs at least one integer or fraction bit")
        for name in ("prior", "llr"):
            if getattr(self, name).fraction > self.metric.fraction:
                raise InputError(
                    f"{name}.fraction ({getattr(self, name).fraction}) must not exceed "
                    f"metric.fraction ({self.metric.fraction})"
                )
        if self.metric.integer < max(self.prior.integer, self.llr.integer) + 2:
            raise InputError(
                f"metric.integer ({self.metric.integer}) must exceed both prior.integer "
                f"({self.prior.integer}) and llr.integer ({self.llr.integer}) by 2 or more: "
                "a counter metric is λ^MAP plus a prior plus an LLR"
            )

    @classmethod
    def fitting(cls, streams: int, modulation: str, labeling: str = "3gpp") -> Self:
        """The preset of this size, or a design derived the same way where there is none."""
        return cls.from_dict({"streams": streams, "modulation": modulation, "labeling": labeling})

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. What is left out comes from the design that fits."""
        streams, modulation = values.get("streams", 4), values.get("modulation", "16qam")
        require_integer("streams", streams, 1, MAX_STREAMS)
        qam_axes(modulation_name(modulation), "3gpp")
        return cls(**default_parameters(streams, modulation_name(modulation))).replace(**values)

    def to_dict(self) -> dict[str, Any]:
        """The design as plain values, with the keys of a design file."""
        return dataclasses.asdict(self)

    def replace(self, /, **changes: Any) -> Self:
        """A changed copy. A word length may be given in part, as in `metric={"fraction": 3}`."""
        for key, value in changes.items():
            require_choice("design key", key, (field.name for field in dataclasses.fields(self)))
            if key in Formats._fields and isinstance(value, Mapping):
                for part in value:
                    require_choice(f"key of {key}", part, ("integer", "fraction"))
                changes[key] = dataclasses.replace(getattr(self, key), **value)
        return dataclasses.replace(self, **changes)

    @property
    def name(self) -> str:
        """Its size, in the style of a preset's name."""
        return f"{self.streams}x{self.streams}-{self.modulation}"

    @property
    def bits_per_symbol(self) -> int:
        """Q."""
        return BITS_PER_SYMBOL[self.modulation]

    @property
    def max_lmax(self) -> float:
        """The largest clipping level that the LLR word holds."""
        return self.formats.llr.max_value

    @property
    def max_budget(self) -> int:
        """The largest step budget."""
        return (1 << self.budget_bits) - 1

    @cached_property
    def formats(self) -> Formats:
        """The word lengths with their signedness."""
        words = {name: getattr(self, name) for name in Formats._fields}
        return Formats(
            *(Format(w.integer, w.fraction, n not in _UNSIGNED) for n, w in words.items())
        )

    @property
    def constellation(self) -> Constellation:
        """The constellation of every stream."""
        return Constellation.named(self.modulation, self.labeling)

    @cached_property
    def axes(self) -> tuple[Axis, Axis]:
        """The constellation's real and imaginary axis."""
        return qam_axes(self.modulation, self.labeling)

    @property
    def residual_fraction(self) -> int:
        """The fraction bits of ỹ − R s, which is exact."""
        return max(self.received.fraction, self.channel.fraction, self.error.fraction)

    @property
    def max_map_metric(self) -> int:
        """The largest code of λ^MAP at which every counter metric that matters still fits."""
        headroom = sum(1 << w.integer + self.metric.fraction for w in (self.prior, self.llr))
        return self.formats.metric.max_code - headroom
