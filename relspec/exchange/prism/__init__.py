"""Writes a block's Markov chain in the PRISM language."""
