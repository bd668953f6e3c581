"""Word-length sweeps."""
