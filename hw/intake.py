"""From an input word to the start of a search."""

from amaranth import Cat, Module
from amaranth.lib.wiring import In, Member, Out

from stssd.hw.arithmetic import saturate
from stssd.hw.layouts import Layouts
from stssd.hw.pipeline import Pipeline
from stssd.hw.unit import Unit


class Intake(Unit):
    """Splits off the top row, which needs no cancelling, and converts the priors. Combinational.

    Members:
        request: In.
        vector, residual, diagonal: Out.
    """

    def members(self, layouts: Layouts) -> dict[str, Member]:
        return {
            "request": In(layouts.request),
            "vector": Out(layouts.vector),
            "residual": Out(layouts.residual),
            "diagonal": Out(layouts.diagonal),
        }

    def build(self, m: Module, pipeline: Pipeline) -> None:
        data, vector = self.request.data, self.vector
        *received, top_received = data.received
        *diagonal, top_diagonal = data.diagonal
        shift = self.design.residual_fraction - self.design.received.fraction
        m.d.comb += [
            self.residual[0].eq(top_received[0].shift_left(shift)),
            self.residual[1].eq(top_received[1].shift_left(shift)),
            self.diagonal.eq(top_diagonal),
            vector.system.eq(Cat(*received, *diagonal, data.upper)),
            vector.lmax.eq(data.lmax),
            vector.budget.eq(data.budget),
            vector.sif_weight.eq(data.sif_weight),
            vector.tag.eq(self.request.tag),
        ]
        for given, priors in zip(data.priors, vector.priors, strict=True):
            for prior, position in zip(priors, self.layouts.bit_positions, strict=True):
                m.d.comb += [
                    prior.magnitude.eq(saturate(abs(given[position]), len(prior.magnitude))),
                    prior.favoured_bit.eq(given[position] < 0),
                ]
