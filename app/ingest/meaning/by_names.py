"""Finds the ends of a table's edges by the names of its columns."""

from .ends import MAX_COLUMNS_TO_GUESS, Ends, ask_for_ends, free_columns, holds_no_ids, share_words
from .names import find_endpoints, is_a_series, named_pairs
from .sample import Sample


def ends_by_names(sample: Sample, weight: int | None) -> Ends | None:
    """The best pair of names whose cells can be ids. Raises InputError if they are in doubt."""
    if not sample.names:
        return None
    known, free = find_endpoints(sample.names), free_columns(sample, weight)
    others = [
        pair[:2]
        for pair in named_pairs(sample.names)
        if {*pair[:2]} <= {*free} and not is_a_series(sample.names[min(pair[:2]) :])
    ]
    pairs = list(dict.fromkeys([*([known] if known else []), *others]))
    fitting = [pair for pair in pairs if _can_be_ends(sample, pair, free)]
    if not fitting:
        if known and len(free) > 2 and not _is_a_span(sample, known):
            empty = next(at for at in known if sample.kind(at) == "sparse")
            raise ask_for_ends(sample, f", and {sample.title(empty)} is mostly empty")
        return Ends([*known]) if known and len(free) <= 2 else None
    best, leading = fitting[0], tuple(free[:2])
    is_later = len(leading) == 2 and {*best} != {*leading}
    if is_later and not _is_plainly_ends(sample, best, best == known):
        named = next((pair for pair in fitting if {*pair} == {*leading}), None)
        if named or not _outweighs_the_first_two(sample, best, free, best == known):
            if not named and any(holds_no_ids(sample, at, free) for at in leading):
                return None
            best = named or (free[0], free[1])
            if not named and len(free) > MAX_COLUMNS_TO_GUESS and not share_words(sample, *best):
                return None
    note, passed_over = "", [(free[0], free[1])] if is_later and best != known else []
    if rival := next((pair for pair in (*fitting, *passed_over) if {*pair} - {*best}), None):
        is_plain = rival not in fitting and any(holds_no_ids(sample, at, free) for at in rival)
        note = (
            f"If {sample.title(rival[0])} and {sample.title(rival[1])} are the ends, pass "
            f"--source {sample.option(rival[0])} --target {sample.option(rival[1])}."
        ) * (not is_plain)
    is_sure = best == known or _has_direction(sample, best) or share_words(sample, *best)
    is_a_range = sample.is_named(best[0], "start") and sample.is_numeric(best[0])
    is_doubted = len(free) > 3 and (is_a_range or _is_a_span(sample, best))
    return Ends([*best], note, is_guess=is_doubted or not is_sure)


def _outweighs_the_first_two(
    sample: Sample, pair: tuple[int, int], free: list[int], is_known: bool
) -> bool:
    """Later columns such as salary_from and salary_to may only describe the edge."""
    first, second = free[:2]
    if share_words(sample, first, second):
        return is_known and share_words(sample, *pair)
    if is_known:
        return True
    if not _has_direction(sample, pair):
        return share_words(sample, *pair) and not {first, second}.isdisjoint(pair)
    is_bare = not named_pairs([sample.name(at) for at in pair])[0].stem
    is_odd = any(at in pair or holds_no_ids(sample, at, free) for at in (first, second))
    is_a_kind = any(sample.is_named(at, "type", "kind", "amount") for at in (first, second))
    is_wide = len(free) > MAX_COLUMNS_TO_GUESS and not sample.share_ids(first, second)
    return is_bare or is_odd or is_a_kind or is_wide


def _has_direction(sample: Sample, pair: tuple[int, int]) -> bool:
    return any(one.has_direction for one in named_pairs([sample.name(at) for at in pair]))


def _is_plainly_ends(sample: Sample, pair: tuple[int, int], is_known: bool) -> bool:
    """Well-known names are, unless they also serve for ranges, as start and from do."""
    return is_known and not sample.is_named(pair[0], "start", "from")


def _is_a_span(sample: Sample, pair: tuple[int, int]) -> bool:
    """Whether the columns hold two times, or a start and an end that is often left open."""
    if sample.kind(pair[0]) == "time":
        return True
    return sample.is_named(pair[0], "start", "from") and sample.may_be_times(pair[0])


def _can_be_ends(sample: Sample, pair: tuple[int, int], free: list[int]) -> bool:
    if any(sample.kind(at) == "sparse" for at in pair):
        return False
    rest = [at for at in free if at not in pair]
    if len(rest) < 2 or not _is_a_span(sample, pair):
        return True
    return sample.kind(pair[0]) != "time" and sum(at < min(pair) for at in rest) < 2
