"""The graph file, the mapped graph and its ids."""
