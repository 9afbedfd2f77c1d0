"""Describes the backend to networkx, which imports this at every start. So it imports nothing."""


def get_info() -> dict[str, object]:
    """What networkx shows in the docstring of `pagerank`."""
    accuracy = "The errors of all nodes add up to 1e-8 at most, or less if `tol` asks for it."
    return {
        "backend_name": "targetrank",
        "project": "targetrank",
        "package": "targetrank",
        "short_summary": "Personalized PageRank with proved error bounds.",
        "functions": {"pagerank": {"additional_docs": accuracy}},
    }
