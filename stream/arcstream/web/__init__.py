"""`arcstream serve`: a store's graphs over HTTP, read-only.

One thread for each partition applies its verdicts (`following`). One more watches the store, and says why the data may
be stale (`mirror`). The event loop answers (`routes`), and leaves all work that grows with a graph or with the log to
`tasks`, which run in `lanes` of threads, or `apart` in a process.
"""
