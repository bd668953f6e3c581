"""Channels and workloads."""

from stssd.link.channels import Rayleigh, TgnC
from stssd.link.workloads import Vectors, draw_vectors

__all__ = ["Rayleigh", "TgnC", "Vectors", "draw_vectors"]
