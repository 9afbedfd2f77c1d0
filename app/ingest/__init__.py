"""Turns edge files into a graph file. `build.py` is the place to start reading.

An input is opened by `input_file.py`, and parsed by one of the `readers`, with help from `text` or
`parquet`. `meaning` decides what a table is. `assembly` numbers the nodes, sorts the edges and
writes the file.

To bound memory, data moves in portions. A chunk is a portion of an input's bytes, a block is a set
of rows or edges that are parsed or sorted together, and a piece is a portion of an array.
"""
