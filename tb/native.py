"""The RTL at Verilator's full speed, for results and cycle counts."""

import re
from importlib import resources

import numpy as np

from stssd.hw.tools import run_tool, work_folder
from stssd.hw.verilog import TOP, to_verilog
from stssd.model.design import Design
from stssd.model.detector import Progress
from stssd.model.fixed.words import Requests, Responses, from_bytes, to_bytes
from stssd.model.ports import request_word, response_word
from stssd.tb.verilator import RANDOM_POWER_UP, build_simulator


def stream_through_rtl(
    design: Design, requests: Requests, progress: Progress | None = None
) -> tuple[Responses, int]:
    """The RTL's responses, and the cycles from first input to last output, with no stall."""
    sources = {
        "design.v": to_verilog(design),
        "harness.cpp": resources.files("stssd.tb").joinpath("harness.cpp").read_text(),
    }
    executable = build_simulator(TOP, sources, ["-O3"], optimisation="-O2")
    request, response, count = request_word(design), response_word(design), len(requests.lmax)
    patience = (design.max_budget + 4) * design.pipeline
    arguments = map(str, (request.width // 8, response.width // 8, design.tag_bits, patience))

    with work_folder("rtl") as folder:
        to_bytes(request, requests).tofile(folder / "requests.bin")
        (folder / "progress").write_text("0")

        def poll() -> None:
            assert progress
            progress(int((folder / "progress").read_text()), count)

        command = [str(executable), *arguments, *RANDOM_POWER_UP]
        log = run_tool("The RTL simulation", command, folder / "rtl.log", poll=progress and poll)
        data = np.fromfile(folder / "responses.bin", np.uint8).reshape(count, response.width // 8)
    if progress:
        progress(count, count)
    return from_bytes(response, Responses, data), int(re.findall(r"cycles (\d+)", log)[-1])
