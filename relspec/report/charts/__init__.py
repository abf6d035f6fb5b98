"""Curves, bars and their axes, as SVG."""
