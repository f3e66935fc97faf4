"""`arcstream serve`: a store's graphs over HTTP, read-only.

following   a thread for each partition applies its verdicts
mirror      one more thread watches the store, and says why the data may be stale
lanes       the threads that draw and explain, each from a private copy of one graph
routes      the event loop answers, and does nothing that grows with a graph or with the log
"""
