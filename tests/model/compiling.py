"""Compiles a text after a few declarations that most cases need."""

from relspec.diagnostics import ModelError
from relspec.model.builder import compile_model
from relspec.syntax.reading import text_source

PARTS = """
component a, b { life: exponential(rate: 1e-4 /h) }
component q { reliability: 0.9 }
param wear = weibull(shape: 2, scale: 1 yr)
markov chain { state ok up, state bad down, initial: ok, ok -> bad at 1e-3 /h }
"""


def compiled(text, overrides=None):
    return compile_model(text_source("m.rel", text), overrides)


def specification(text, overrides=None):
    return compiled(text + PARTS, overrides).specification


def errors(text, overrides=None):
    try:
        specification(text, overrides)
    except ModelError as error:
        return error.diagnostics
    return ()
