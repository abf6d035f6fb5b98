"""Computes variants of a model: sweeps, searches, and the sensitivity of requirements."""
