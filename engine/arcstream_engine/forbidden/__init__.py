"""Finding a minimal forbidden subgraph when a vertex does not fit. Nothing in this package changes the order.

The docstrings write A → B for "A reaches B", and v for the new vertex.
"""
