"""Turns fault trees in the Open-PSA Model Exchange Format into a .rel model."""
