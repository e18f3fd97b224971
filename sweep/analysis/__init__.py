"""Questions about a study that take further solving."""
