"""Compiles a text model of a system into exact reliability figures and an auditable report."""

from relspec.api import Model, load, loads
from relspec.diagnostics import ModelError
from relspec.version import __version__

__all__ = ["Model", "ModelError", "__version__", "load", "loads"]
