"""Markov regenerative processes (MRGP): exponential transitions, beside at most one general clock at a time."""
