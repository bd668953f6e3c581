"""The top level, with AXI4-Stream ports."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import In, Member, Out

from stssd.hw.core import Core
from stssd.hw.layouts import Layouts
from stssd.hw.pipeline import Pipeline
from stssd.hw.unit import Unit
from stssd.model.ports import request_word, response_word


class SphereDecoder(Unit):
    """The detector that a `Design` describes, as an Amaranth component in the `sync` domain.

    Members:
        s_axis_tvalid, s_axis_tready, s_axis_tdata, s_axis_tid: One vector and its tag per transfer.
        m_axis_tvalid, m_axis_tready, m_axis_tdata, m_axis_tid: One result and its vector's tag per
            transfer, in the order in which the searches end.
    """

    def members(self, layouts: Layouts) -> dict[str, Member]:
        return {
            "s_axis_tvalid": In(1),
            "s_axis_tready": Out(1),
            "s_axis_tdata": In(request_word(self.design).width),
            "s_axis_tid": In(self.design.tag_bits),
            "m_axis_tvalid": Out(1),
            "m_axis_tready": In(1),
            "m_axis_tdata": Out(response_word(self.design).width),
            "m_axis_tid": Out(self.design.tag_bits),
        }

    def build(self, m: Module, pipeline: Pipeline) -> None:
        m.submodules.core = core = Core(self.design)
        probe = Signal(self.layouts.probe)
        data = self.s_axis_tdata[: self.layouts.request_data.size]
        m.d.comb += [
            core.requests.valid.eq(self.s_axis_tvalid),
            core.requests.payload.eq(Cat(data, self.s_axis_tid)),
            self.s_axis_tready.eq(core.requests.ready),
            self.m_axis_tvalid.eq(core.responses.valid),
            self.m_axis_tdata.eq(core.responses.payload.data),
            self.m_axis_tid.eq(core.responses.payload.tag),
            core.responses.ready.eq(self.m_axis_tready),
            probe.eq(core.probe),
        ]
