"""The cocotb test behind `verify`. It plays `job.json` in its folder and writes `result.json`."""

import json
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge, select

from stssd.model.design import Design
from stssd.model.fixed.core import Beat
from stssd.model.storage import write_text
from stssd.tb.scoreboard import MismatchError, Scoreboard
from stssd.tb.streams import Driver, Monitor


@cocotb.test()
async def play_job(dut: Any) -> None:
    """Play each scenario until one shows a mismatch."""
    job = json.loads(Path("job.json").read_text())
    design = Design.from_dict(job["design"])
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    results: list[dict[str, Any]] = []
    vectors_done = 0
    for scenario in job["scenarios"]:
        rng = random.Random(scenario["seed"])
        scoreboard = Scoreboard(dut, design)
        monitor = Monitor(dut, stalls=scenario["stalls"], seed=rng.getrandbits(32))
        mismatches = []
        try:
            await select(scoreboard.task, _play(dut, scenario, scoreboard, rng, vectors_done))
        except MismatchError as error:
            mismatches = error.mismatches
        scoreboard.task.cancel()
        monitor.task.cancel()
        vectors_done += len(scenario["words"])
        results.append(
            {"cycles": scoreboard.cycles, "results": len(monitor.beats), "mismatches": mismatches}
        )
        if mismatches:
            break
    write_text(Path("result.json"), json.dumps(results))


async def _play(
    dut: Any, scenario: dict[str, Any], scoreboard: Scoreboard, rng: random.Random, offset: int
) -> None:
    edge = RisingEdge(dut.clk)
    driver = Driver(dut, gaps=scenario["gaps"], seed=rng.getrandbits(32))
    for index, word in enumerate(scenario["words"]):
        if index == 0 or rng.random() < scenario["resets"]:
            dut.rst.value = 1
            await edge
            dut.rst.value = 0
        await driver.send([Beat(int(word, 16), rng.getrandbits(len(dut.s_axis_tid)))])
        if index % 16 == 0:
            write_text(Path("progress"), str(offset + index))
    await edge
    while not scoreboard.model.idle:
        await edge
    await edge
