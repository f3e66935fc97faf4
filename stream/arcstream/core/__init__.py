"""What every driver shares: the processor, snapshots, recovery, and what a store must offer. No I/O of its own."""
