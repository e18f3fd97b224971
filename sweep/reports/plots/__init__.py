"""Plots: functions that take and return Axes. None changes matplotlib's settings."""
