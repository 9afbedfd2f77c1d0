"""targetrank: which nodes give this node its PageRank?"""

__version__ = "0.1.0"
