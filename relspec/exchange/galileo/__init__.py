"""Dynamic fault trees in the Galileo format, as Storm reads it."""
