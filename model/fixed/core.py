"""The cycle-accurate model: the search step, plus the pipeline's timing and handshakes."""

from collections import deque
from dataclasses import dataclass

from stssd.model.design import Design
from stssd.model.fixed.state import Search, constants_of, new_search
from stssd.model.fixed.step import load, read_out, step
from stssd.model.fixed.words import Requests, Responses, blank_responses, pack, unpack
from stssd.model.ports import request_word, response_word


@dataclass(frozen=True)
class Beat:
    """One transfer on an AXI4-Stream port."""

    tdata: int
    tid: int


@dataclass(frozen=True)
class _Slot:
    search: Search
    tag: int


class CycleModel:
    """Predicts the core's ports and search state in every cycle, from its inputs alone.

    Slots go round the pipeline, one stage a cycle and one search step a lap. A finished vector
    leaves from stage 0 if the output register is free, and otherwise goes round again. A new vector
    takes an empty slot in stage 1.

    Attributes:
        input_ready: The value of `s_axis_tready` in this cycle.
        output: The beat that `m_axis` offers in this cycle, if any.
    """

    def __init__(self, design: Design) -> None:
        self._constants = constants_of(design)
        self._request_word, self._response_word = request_word(design), response_word(design)
        self._response: Responses = blank_responses(design, 1)
        self._stages: deque[_Slot | None] = deque([None] * design.pipeline)
        self.input_ready = False
        self.output: Beat | None = None

    @property
    def search(self) -> Search | None:
        """The search that has just completed a step, and is now in stage 0."""
        slot = self._stages[0]
        return slot.search if slot else None

    @property
    def idle(self) -> bool:
        """Whether the core holds no vector and no result."""
        return self.output is None and not any(self._stages)

    def tick(self, offered: Beat | None, output_ready: bool, reset: bool = False) -> None:
        """Pass a rising clock edge, given what is on `s_axis`, `m_axis_tready` and `rst`."""
        stages = self._stages
        if reset:
            self._stages = deque([None] * len(stages))
            self.input_ready, self.output = False, None
            return
        if offered and self.input_ready:
            stages[1] = self._admit(offered)
        if output_ready:
            self.output = None
        if stages[0] and stages[0].search["done"] and self.output is None:
            self.output, stages[0] = self._release(stages[0]), None
        self.input_ready = stages[0] is None
        stages.rotate()
        if stages[0] and not stages[0].search["done"]:
            step(self._constants, stages[0].search)

    def _admit(self, beat: Beat) -> _Slot:
        search = new_search()
        load(self._constants, search, unpack(self._request_word, Requests, [beat.tdata]), 0)
        return _Slot(search, beat.tid)

    def _release(self, slot: _Slot) -> Beat:
        read_out(self._constants, slot.search, self._response, 0)
        return Beat(pack(self._response_word, self._response)[0], slot.tag)
