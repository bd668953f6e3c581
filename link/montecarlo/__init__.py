"""A Monte-Carlo runner whose results depend on the seed alone, and the statistics around it."""
