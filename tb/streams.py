"""A cocotb driver for `s_axis` and a monitor for `m_axis`."""

import random
from collections.abc import Iterable
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge

from stssd.model.fixed.core import Beat


class Driver:
    """Sends beats to `s_axis`. Before each, it idles for a cycle with the chance `gaps`, again and
    again. While it idles, the data lines carry noise.
    """

    def __init__(self, dut: Any, *, gaps: float = 0.0, seed: int = 0) -> None:
        self.gaps = gaps
        self._dut = dut
        self._random = random.Random(seed)
        dut.s_axis_tvalid.value = 0

    async def send(self, beats: Iterable[Beat]) -> None:
        """Return once the core has accepted all of `beats`."""
        dut, edge = self._dut, RisingEdge(self._dut.clk)
        for beat in beats:
            while self._random.random() < self.gaps:
                dut.s_axis_tvalid.value = 0
                dut.s_axis_tdata.value = self._random.getrandbits(len(dut.s_axis_tdata))
                await edge
            dut.s_axis_tvalid.value = 1
            dut.s_axis_tdata.value = beat.tdata
            dut.s_axis_tid.value = beat.tid
            await edge
            while dut.s_axis_tready.value != 1 or dut.rst.value == 1:
                await edge
        dut.s_axis_tvalid.value = 0


class Monitor:
    """Collects the beats of `m_axis` in `beats`. It is not ready with the chance `stalls`."""

    def __init__(self, dut: Any, *, stalls: float = 0.0, seed: int = 0) -> None:
        self.stalls = stalls
        self.beats: list[Beat] = []
        self._dut = dut
        self._random = random.Random(seed)
        self.task = cocotb.start_soon(self._collect())

    async def _collect(self) -> None:
        dut, edge = self._dut, RisingEdge(self._dut.clk)
        while True:
            ready = self._random.random() >= self.stalls
            dut.m_axis_tready.value = ready
            await edge
            if ready and dut.m_axis_tvalid.value == 1 and dut.rst.value == 0:
                self.beats.append(Beat(int(dut.m_axis_tdata.value), int(dut.m_axis_tid.value)))
