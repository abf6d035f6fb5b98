"""The chains behind Markov models and dependent modules."""
