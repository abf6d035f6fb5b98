"""Rare-event simulation: forced failures, and splitting by RESTART (Villén-Altamirano; Dean and Dupuis)."""
