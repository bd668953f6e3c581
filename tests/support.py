"""Helpers that several test modules share."""

from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED_DATA = ROOT.parent / "shared" / "data"

REFERENCE_FILES = {
    "measured_4x4_16qam.npz": "16qam",
    "tgnc_4x4_16qam.npz": "16qam",
    "rayleigh_3rx_2tx_64qam.npz": "64qam",
}


def shared_file(name):
    path = SHARED_DATA / name
    if not path.exists():
        pytest.skip(f"the reference data {name} is not beside the checkout")
    return path


def reference(name):
    """A reference file's detector inputs, and its LLRs from Sionna's exhaustive detector."""
    with np.load(shared_file(name)) as file:
        return (file["y"], file["H"], file["n0"], file["la"]), file["maxlog_llr"]
