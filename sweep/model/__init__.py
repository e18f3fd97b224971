"""Fuzzy numbers, problems, cuts, samples, and the study as a value."""
