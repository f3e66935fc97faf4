"""Evidence that can leave a store: why one vertex is where it is, and exports that can be verified."""
