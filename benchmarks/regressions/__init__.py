"""Today's build beside the last release, on the measurements that both can make."""
