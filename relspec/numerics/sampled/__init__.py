"""Blocks whose inputs are arrays of samples, in plain floats, and the statistics of what they give."""
