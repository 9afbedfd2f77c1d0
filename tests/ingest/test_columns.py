"""Column names are parsed as the obvious regular expressions would, though those are slow."""

import re

from targetrank.ingest.meaning.names import id_space, normalise_name
from tests.ingest.helpers import every_text


def test_column_names_follow_their_obvious_expressions():
    for name in every_text(["(", ")", "\n", "a", ":int", ":START_ID", "_id("], 5):
        bare = re.sub(r"\(.*\)$|:int$", "", name.strip().lower())
        assert normalise_name(name) == re.sub(r"[\W_]", "", re.sub(r"^.*:(?=start_id)", "", bare))
        space = re.search(r"_ID\((.+)\)$", name, re.I)
        assert id_space(name) == (space[1] if space else "")
