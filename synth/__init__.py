"""Area and clock from Yosys, nextpnr and OpenSTA."""

from stssd.synth.flow import synthesise
from stssd.synth.result import Synthesis, throughput_mbps

__all__ = ["Synthesis", "synthesise", "throughput_mbps"]
