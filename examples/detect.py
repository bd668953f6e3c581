"""Detect one 2×2 QPSK vector, in floating point and as the hardware would."""

import numpy as np

from stssd.model import Constellation, FixedDetector, FloatDetector, load_design

sent = np.array([[0, 1], [1, 1]])  # By stream and bit
H = np.array([[0.9, 0.4j], [-0.3, 1.1]])  # Receive × transmit
y = H @ Constellation.named("qpsk").modulate(sent) + np.array([0.1 - 0.2j, 0.2j])

exact = FloatDetector("qpsk")(y, H, n0=0.3)
rounded = FixedDetector(load_design("2x2-qpsk"))(y, H, n0=0.3)

print("bits:", exact.bits.ravel())
print("ln P(0)/P(1), float:", exact.llr.ravel().round(2))
print("ln P(0)/P(1), fixed:", rounded.llr.ravel())
