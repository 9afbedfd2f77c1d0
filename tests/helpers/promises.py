"""What the contract promises of each answer, as assertions."""

import numpy as np

ORACLE_ERROR = 2e-15  # the oracle's own rounding, for values up to 1


def allowed(answer, true):
    """The error that the answer's guarantee allows for each true value."""
    bound = answer["guarantee"]
    return np.maximum(bound["additive"], bound["relative"] * true) + ORACLE_ERROR * max(
        1, true.max()
    )


def check_listing(answer, truth, true, cut=False):
    """Order, and the guarantee: for all nodes, or with `cut` for those listed."""
    places, values = truth.rows(answer)
    rises, later_id = np.diff(values), np.diff(truth.id_ranks[places]) > 0
    assert ((rises < 0) | (rises == 0) & later_id).all()
    scores = np.bincount(places, values, truth.n)
    assert (values > 0).all() and (scores > 0).sum() == len(values)  # so no node comes twice
    broken = ~(np.abs(scores - true) <= allowed(answer, true))
    assert not (broken & (scores > 0) if cut else broken).any(), np.abs(scores - true).max()
    return scores


def check_accuracy(answer):
    """The guarantee is as tight as the parameters asked for."""
    params, bound = answer["params"], answer["guarantee"]
    assert bound["met"]
    assert bound["confidence"] in (1, params["confidence"])
    if "epsilon" in params:
        assert bound["additive"] <= params["epsilon"] and bound["relative"] == 0
    elif "delta" in params:
        assert bound["additive"] <= params["rel_error"] * params["delta"]
        assert bound["relative"] <= params["rel_error"]


def true_values(answer, truth):
    """The true scores for the query that the answer repeats."""
    params = answer["params"]
    how = params["alpha"], params["dangling"]
    if "total" in answer:
        return truth.to_target(answer.get("target") or answer["targets"], *how)
    return truth.from_source(answer.get("source") or answer["sources"], *how)


def check_pair(answer, truth):
    """The one score keeps its guarantee."""
    params = answer["params"]
    true = truth.to_target(answer["target"], params["alpha"], params["dangling"])
    true = true[truth.index[answer["source"]]]
    assert abs(answer["score"] - true) <= allowed(answer, true)
    if not params["partial"]:
        check_accuracy(answer)


def check_scores(answer, truth):
    """A target or source answer keeps its guarantee. Returns its scores as a vector."""
    check_accuracy(answer)
    return check_listing(answer, truth, true_values(answer, truth), cut=answer["truncated"])


def check_heavy_hitters(answer, truth):
    """All that is surely above the threshold is listed, and nothing that is surely below it."""
    true, params = true_values(answer, truth), answer["params"]
    listed = check_listing(answer, truth, true, cut=True) > 0
    threshold = params["phi"] * true.sum()
    assert abs(answer["total"] / true.sum() - 1) <= 1e-6
    assert answer["threshold"] == params["phi"] * answer["total"]
    assert all(true[truth.index[r["node"]]] > threshold for r in answer["results"] if r["certain"])
    if params.get("sampling") != "relative" and "theta" not in params:
        assert answer["guarantee"]["additive"] <= params["c"] * threshold
        assert not answer["truncated"]
        assert listed[true > (1 + params["c"]) * threshold].all()
        assert not listed[true < (1 - params["c"]) * threshold].any()


def largest_weight(answer):
    targets = answer.get("targets")
    return max(targets.values()) if isinstance(targets, dict) else 1


def check_top_k(answer, truth, eligible=True):
    """Each score is within rel_error, both of its true value and of the true one at its rank."""
    true, params = true_values(answer, truth) * eligible, answer["params"]
    check_listing(answer, truth, true, cut=len(answer["results"]) == params["k"])
    best, slack = np.sort(true)[::-1][: params["k"]], params["rel_error"]
    assert (best > 1e-9 * largest_weight(answer)).sum() <= len(answer["results"]) <= params["k"]
    for row, rival in zip(answer["results"], best, strict=False):
        value = true[truth.index[row["node"]]]
        assert abs(row["score"] - value) <= slack * value
        assert value >= (1 - slack) * rival


def check_candidates(answer, truth, candidates):
    """A row for each, in order, within a guarantee that is as tight as was asked."""
    assert [row["node"] for row in answer["results"]] == candidates and not answer["truncated"]
    (places, scores), true = truth.rows(answer), true_values(answer, truth)
    assert (np.abs(scores - true[places]) <= allowed(answer, true)[places]).all()
    assert (scores >= 0).all()
    if not answer["params"]["partial"]:
        check_accuracy(answer)
