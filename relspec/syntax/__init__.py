"""Text to a tree with positions. Knows nothing of what the tree means."""
