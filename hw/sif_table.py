"""The offset (39) that compensates self-interference, one axis at a time."""

from amaranth import Module
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Member, Out

from stssd.hw.arithmetic import round_half_up, saturate, total
from stssd.hw.layouts import Layouts
from stssd.hw.pipeline import Pipeline
from stssd.hw.unit import Unit


class SifTable(Unit):
    """The run-time weight times each label's entry, rounded to a metric. Combinational.

    Members:
        weight: In.
        offsets: Out, by label. Both axes have the same entries, or the imaginary one has only 0.
    """

    def members(self, layouts: Layouts) -> dict[str, Member]:
        return {
            "weight": In(self.design.formats.sif.width),
            "offsets": Out(ArrayLayout(layouts.metric, len(self.design.axes[0].amplitudes))),
        }

    def build(self, m: Module, pipeline: Pipeline) -> None:
        dropped_bits = self.design.sif.fraction - self.design.metric.fraction
        for offset, entry in zip(self.offsets, self.design.axes[0].sif_entries, strict=True):
            if entry:
                shifts = [k for k in range(entry.bit_length()) if entry >> k & 1]
                product = total(self.weight.shift_left(k) for k in shifts)
                m.d.comb += offset.eq(saturate(round_half_up(product, dropped_bits), len(offset)))
