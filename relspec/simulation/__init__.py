"""Monte Carlo simulation of a validated model. It shares no code with the exact methods, and so can check them."""
