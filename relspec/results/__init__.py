"""What analysis hands on: figures with their errors and methods, verdicts, and the data behind a report."""
