"""Plots: functions that take and return Axes. None touches pyplot or matplotlib's settings."""
