"""Minimal cut sets and importance."""
