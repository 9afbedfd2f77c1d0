"""The parameters of the routes and the command that list nodes by PageRank."""

from typing import Self

from pydantic import Field, model_validator

from .params import MAX_RESULTS, AlphaParams, Format, Probability


class NodeParams(AlphaParams):
    """The parameters of GET /nodes/{id}."""

    alpha: Probability | None = Field(
        None,
        description="The probability that a walk stops at each step. If unset, it is the first "
        "that the graph was built for.",
    )

    @model_validator(mode="after")
    def _fill_alpha(self) -> Self:
        self._match_alpha_and_damping()
        return self


class NodesParams(NodeParams):
    """The parameters of GET /nodes."""

    search: str = Field(
        "",
        max_length=256,
        description="List the nodes whose id or label holds this text, whatever its letter case, "
        "accents, percent-encoding, or blanks for underscores. Exact matches come first.",
    )
    prefix: str = Field(
        "", description="List only the ids that start with this. Without `search`, in id order."
    )
    type: str = Field("", description="List only the nodes of this type.")
    limit: int = Field(20, ge=1, le=MAX_RESULTS, description="The most nodes to list.")
    offset: int = Field(0, ge=0, le=2**32, description="How many nodes to pass over first.")
    format: Format = "json"
