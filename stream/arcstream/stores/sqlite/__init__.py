"""The embedded store: a log in one SQLite file, and the driver that decides on it."""
