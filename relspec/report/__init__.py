"""Turns a model and its results into diagrams, plots, HTML and PDF. It computes no figure of its own."""
