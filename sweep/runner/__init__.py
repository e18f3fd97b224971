"""Chunks on threads or a cluster, with progress and interruption, for any job."""
