"""The fixed-point golden model. Each unit has a twin of the same name in `stssd.hw`."""
