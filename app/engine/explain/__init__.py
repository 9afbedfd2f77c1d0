"""The kernels behind explanations: the links that carry rank, the likeliest paths, and new links.

None of them relies on the order of the nodes, and each leaves no trace if it is halted.
"""
