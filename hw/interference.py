"""Cancelling the symbols on the path: the sum in (23), without its diagonal term."""

import itertools

from amaranth import Cat, Module, Value
from amaranth.lib.wiring import In, Member, Out

from stssd.hw.arithmetic import invert_if, lookup, one_hot_select, total
from stssd.hw.layouts import Layouts
from stssd.hw.modes import Mode
from stssd.hw.pipeline import Phase, Pipeline
from stssd.hw.unit import Unit


class InterferenceCanceller(Unit):
    """ỹ_i − Σ_{j > i} R_ij s_j and R_ii, exactly, for any level i but the top one.

    Members:
        system, level, path, modes: In MULTIPLY.
        residual, diagonal: Out in CANCEL.
    """

    def members(self, layouts: Layouts) -> dict[str, Member]:
        return {
            "system": In(layouts.system),
            "level": In(layouts.level),
            "path": In(layouts.path),
            "modes": In(layouts.modes),
            "residual": Out(layouts.residual),
            "diagonal": Out(layouts.diagonal),
        }

    def build(self, m: Module, pipeline: Pipeline) -> None:
        design, levels = self.design, self.design.streams
        upper = dict(zip(itertools.combinations(range(levels), 2), self.system.upper, strict=True))

        products: list[list[Value]] = [[], []]
        for column in range(1, levels):
            mode = Mode(design, self.modes[column])
            entry = [
                one_hot_select((self.level[row], upper[row, column][axis]) for row in range(column))
                for axis in (0, 1)
            ]
            # Digits cannot make an amplitude of 0, so an axis that is not in use zeroes R.
            by_real, by_imag = ([mode.if_bit_used(axis, 0, r) for r in entry] for axis in (0, 1))
            s_real, s_imag = (self._digits(mode, column, axis) for axis in (0, 1))
            products[0].append(total(_terms(by_real[0], ~s_real) + _terms(by_imag[1], s_imag)))
            products[1].append(total(_terms(by_imag[0], ~s_imag) + _terms(by_real[1], ~s_real)))
        products = pipeline.carry("products", products, Phase.MULTIPLY)

        level = pipeline.carry("level", self.level, Phase.MULTIPLY)
        system = pipeline.carry("system", self.system, Phase.MULTIPLY)
        for axis in (0, 1):
            received = one_hot_select((level[i], y[axis]) for i, y in enumerate(system.received))
            terms = [
                term.shift_left(design.residual_fraction - design.channel.fraction)
                for term in products[axis]
            ]
            terms.append(received.shift_left(design.residual_fraction - design.received.fraction))
            m.d.comb += self.residual[axis].eq(total(terms))
        diagonal = one_hot_select((level[i], r) for i, r in enumerate(system.diagonal))
        m.d.comb += self.diagonal.eq(diagonal)

    def _digits(self, mode: Mode, level: int, axis: int) -> Value:
        """An odd amplitude is Σ ±2^k. Bit k of the result is set where that sign is minus."""
        peak = max(self.design.axes[axis].amplitudes)
        label = self.path[level][self.layouts.axis_slices[axis]]
        digits = (
            lookup([(peak - a) // 2 for a in axes[axis].amplitudes], label[: len(axes[axis].bits)])
            for axes in self.design.mode_axes
        )
        return mode.choose(digits)[: len(label)]


def _terms(coefficient: Value, digits: Value) -> list[Value]:
    """Terms that add up to coefficient × amplitude. `digits` is just the 1s that negation needs."""
    terms = [invert_if(minus, coefficient).shift_left(k) for k, minus in enumerate(digits)]
    return [*terms, Cat(digits)] if terms else []
