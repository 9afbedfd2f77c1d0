"""The Python interface, which docs/python.md describes. `graph.py` is the place to start reading.

Importing this package imports nothing, since networkx loads `backend_info` at every start.
"""
