"""Parameters, constellations, the floating-point reference and the fixed-point golden model."""

from stssd.model.constellation import Constellation
from stssd.model.detector import Detection, Detector
from stssd.model.errors import InputError, ToolError
from stssd.model.floating.engine import FloatDetector
from stssd.model.floating.exhaustive import ExhaustiveDetector

__all__ = [
    "Constellation",
    "Detection",
    "Detector",
    "ExhaustiveDetector",
    "FloatDetector",
    "InputError",
    "ToolError",
]
