"""Studies: what to sweep, its samples and chunks, and who solves them. No method's insides."""
