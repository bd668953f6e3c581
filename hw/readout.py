"""From a finished list to the output word."""

from amaranth import Module, Mux
from amaranth.lib.wiring import In, Member, Out

from stssd.hw.arithmetic import invert_if, keep_if, round_half_up
from stssd.hw.layouts import Layouts
from stssd.hw.pipeline import Pipeline
from stssd.hw.unit import Unit


class Readout(Unit):
    """The extrinsic LLRs (25), clipped on both sides, in label order. Combinational.

    Members:
        list, status, lmax: In.
        data: Out.
    """

    def members(self, layouts: Layouts) -> dict[str, Member]:
        return {
            "list": In(layouts.list),
            "status": In(layouts.status),
            "lmax": In(layouts.lmax),
            "data": Out(layouts.response_data),
        }

    def build(self, m: Module, pipeline: Pipeline) -> None:
        overflow = self.list.map_metric > self.design.max_map_metric
        floor = -self.lmax
        for level, counters in enumerate(self.list.counter_metrics):
            for bit, position in enumerate(self.layouts.bit_positions):
                value = self.list.map_label[level][bit]
                rounded = round_half_up(counters[bit], self.layouts.llr_shift)
                clipped = Mux(
                    rounded < floor,
                    Mux(value, self.lmax, floor),
                    invert_if(value, rounded) + value,
                )
                m.d.comb += [
                    self.data.llr[level][position].eq(keep_if(~overflow, clipped)),
                    self.data.bits[level][position].eq(value),
                ]
        m.d.comb += [
            self.data.steps.eq(self.status.steps),
            self.data.terminated.eq(self.status.terminated),
            self.data.overflow.eq(overflow),
        ]
