"""Shows the refusals of the exact methods, which simulation would otherwise answer."""

import relspec


def exact_only(text, **options):
    model = relspec.loads(text, **options)
    model._evaluator.effort = None
    return model
