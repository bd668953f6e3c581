"""Word-length sweeps, and the search for the smallest design within a loss."""

from stssd.sweep.conditions import Conditions
from stssd.sweep.constraints import Constraints, LlrLimit
from stssd.sweep.plan import Plan
from stssd.sweep.result import Sweep
from stssd.sweep.study import measure_loss, run_sweep

__all__ = ["Conditions", "Constraints", "LlrLimit", "Plan", "Sweep", "measure_loss", "run_sweep"]
