"""From edge files to a graph file: one reader for each format, and the builder."""
