"""The detector as Amaranth RTL, and its export to Verilog."""

from stssd.hw.top import SphereDecoder
from stssd.hw.verilog import to_verilog

__all__ = ["SphereDecoder", "to_verilog"]
