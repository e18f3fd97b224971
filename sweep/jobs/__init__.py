"""One question a file: its dataset's layout, and how to compute one chunk of it."""
