"""The auditor: it feeds a log to the checker and publishes what comes of it. Nothing here imports the engine."""
