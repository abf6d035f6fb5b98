"""The lives of standby and load-sharing groups in which nothing is repaired, for any distributions."""
