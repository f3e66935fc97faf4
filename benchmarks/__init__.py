"""Measurements of the installed arcstream. `make bench` runs them, and rewrites docs/performance.md."""
