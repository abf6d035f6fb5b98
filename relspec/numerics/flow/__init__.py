"""What a block passes: distributions of flow, combined gate by gate (the universal generating function)."""
