"""Writes a block as an Open-PSA fault tree, whose top event is that the block is down."""
