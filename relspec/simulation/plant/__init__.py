"""Maintained plant: planned tasks, imperfect repair, delays, stocks, failures to start, ride-through and flow."""
