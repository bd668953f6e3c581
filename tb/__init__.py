"""cocotb benches, and the simulators that run the generated Verilog."""

from stssd.tb.cycles import count_cycles
from stssd.tb.engine import RtlDetector
from stssd.tb.verification import Verification, verify

__all__ = ["RtlDetector", "Verification", "count_cycles", "verify"]
