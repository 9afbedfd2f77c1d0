"""Decides what a table is, from its column names and from a sample of its rows.

Text files, Parquet files and tables in Python all come here. Where the evidence is clear it reads.
Where it is weak it adds a note, and where it conflicts it raises an error that names the option.
"""
