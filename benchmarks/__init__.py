"""Measurements of the installed arcstream. `make bench` runs them all and rewrites the figures in docs/performance.md."""
