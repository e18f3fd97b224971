"""Fuzzy numbers and problems, their notation and files, and their cuts. Nothing here solves."""
