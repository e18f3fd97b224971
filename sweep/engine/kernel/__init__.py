"""The compiled LP kernel. `loop.py` is the place to start reading."""
