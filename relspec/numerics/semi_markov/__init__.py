"""Semi-Markov processes: state models in which every move starts all the clocks afresh."""
