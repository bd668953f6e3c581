"""The floating-point reference: the tree search as the paper states it, and its oracle."""
