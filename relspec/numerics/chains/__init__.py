"""Markov chains: finding their states, and solving them in the long run and over time."""
