"""Chooses the source, target and weight among a table's columns.

The options decide first. Then come the names, as far as the cells bear them out; then the cells
alone, since the two ends of edges share ids; and last the position.
"""

import dataclasses
import itertools
from typing import NamedTuple

from ...errors import InputError, quoted
from ..options import ReadOptions
from .names import (
    find_column,
    find_endpoints,
    is_a_series,
    is_weight,
    named_pairs,
    normalise_name,
    words_of,
)
from .sample import Sample

_ROW_NUMBER_NAMES = "id", "index", "idx", "row", "unnamed0", "edgeid", "indexlevel0"
_RELATION_WORDS = {"relation", "relationship", "rel", "predicate", "type", "interaction", "pred"}
_MAX_COLUMNS_TO_GUESS = 4
_MANY_ROWS = 20


class Columns(NamedTuple):
    """The positions, counted from 0, of the columns that make an edge."""

    source: int
    target: int
    weight: int | None


class Choice(NamedTuple):
    """The columns, and whether the ends were a guess that neither names nor cells confirm."""

    columns: Columns
    notes: list[str]
    is_guess: bool = False


class _Ends(NamedTuple):
    columns: list[int]  # the first two are the source and the target
    note: str = ""
    is_guess: bool = False


def choose(sample: Sample, options: ReadOptions, is_one_of_many: bool = False) -> Choice:
    """Choose three different columns as source, target and, if there is one, weight.

    Raises InputError if no safe choice exists. `is_one_of_many` says that the graph has other
    inputs, beside which a table of nodes is likelier.
    """
    file, names = sample.file, sample.names
    source, target, weight = (
        None if option is None else find_column(option, f"--{flag}", names, sample.width, file)
        for flag, option in (
            ("source", options.source),
            ("target", options.target),
            ("weight", None if options.unweighted else options.weight),
        )
    )
    if weight is None and names and not options.unweighted:
        weight = next((at for at, name in enumerate(names) if is_weight(name)), None)
    ends = _Ends([])
    if source is None and target is None:
        ends = _by_names(sample, weight) or _by_cells(sample, weight, is_one_of_many)
        source, target = _first_two(ends.columns, file)
    elif source is None or target is None:
        named = _by_names(sample, weight)
        free = named.columns if named else _candidates(sample, weight)
        free = [column for column in free if column not in (source, target)]
        _, other = _first_two([0, *(free[::-1] if named and target is None else free)], file)
        source, target = (other if at is None else at for at in (source, target))
    if len({source, target, weight}) < 3:
        raise InputError(f"{file}: source, target and weight must be different columns.")
    return Choice(Columns(source, target, weight), [ends.note] * bool(ends.note), ends.is_guess)


def for_triples(sample: Sample, options: ReadOptions) -> ReadOptions:
    """The options, with the first and third columns as the ends unless names say otherwise."""
    free = _free(sample, None)
    if options.source or options.target or (sample.names and find_endpoints(sample.names)):
        return options
    if len(free) < 3:
        raise InputError(f"{sample.file} has {len(free)} columns, so it holds no triples.")
    return dataclasses.replace(options, source=str(free[0] + 1), target=str(free[2] + 1))


def _first_two(columns: list[int], file: str) -> list[int]:
    if len(columns) < 2:
        raise InputError(f"{file} has fewer than two columns of ids. Check --delimiter.")
    return columns[:2]


def _ask(sample: Sample, cause: str = "", likely: tuple[int, int] | None = None) -> InputError:
    """The error for a table whose ends are in doubt."""
    has = f"no header and {len(sample.used)} columns"
    if sample.names:
        has = f"the columns {', '.join(map(quoted, sample.names[:20]))}"
    message = f"{sample.file} has {has}{cause}. Say which are the ends with --source and --target"
    if likely:
        message += (
            f", such as --source {sample.option(likely[0])} --target {sample.option(likely[1])}"
        )
    elif len(sample.used) > 3 and all(map(sample.is_numeric, sample.used[1:9])):
        message += ", or pass --format matrix if it has a column for each node"
    return InputError(f"{message}.")


def _free(sample: Sample, weight: int | None) -> list[int]:
    """The columns that may be ends. Under a header, one with no name is an index."""
    return [at for at in sample.used if at != weight and (not sample.names or sample.name(at))]


def _candidates(sample: Sample, weight: int | None) -> list[int]:
    """The free columns, or an InputError if there are too many to go by their position."""
    if len(free := _free(sample, weight)) > _MAX_COLUMNS_TO_GUESS:
        raise _ask(sample)
    return free


def _share_words(sample: Sample, one: int, other: int) -> bool:
    """Small numbers are shared by chance, so they are no evidence."""
    return sample.kind(one) == sample.kind(other) == "text" and sample.share_ids(one, other)


def _by_names(sample: Sample, weight: int | None) -> _Ends | None:
    """The best pair of names whose cells can be ids. Raises InputError if they are in doubt."""
    if not sample.names:
        return None
    known, free = find_endpoints(sample.names), _free(sample, weight)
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
            raise _ask(sample, f", and {sample.title(empty)} is mostly empty")
        return _Ends([*known]) if known and len(free) <= 2 else None
    best, leading = fitting[0], free[:2]
    if {*best} != {*leading} and not _is_plainly_ends(sample, best, best == known):
        rivals = [pair for pair in fitting[1:] if {*pair} == {*leading}]
        if len(leading) == 2 and not _share_words(sample, *best):
            if rivals or _share_words(sample, *leading):
                best = rivals[0] if rivals else (leading[0], leading[1])
            elif best != known and not _has_direction(sample, best):
                return None
    note = ""
    if rival := next((pair for pair in fitting if not {*pair} & {*best}), None):
        note = (
            f"{sample.title(rival[0])} and {sample.title(rival[1])} are ignored. If they are the "
            f"ends, pass --source {sample.option(rival[0])} --target {sample.option(rival[1])}."
        )
    is_sure = best == known or _has_direction(sample, best) or _share_words(sample, *best)
    is_a_range = sample.is_named(best[0], "start") and sample.is_numeric(best[0])
    is_doubted = len(free) > 3 and (is_a_range or _is_a_span(sample, best))
    return _Ends([*best], note, is_guess=is_doubted or not is_sure)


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


def _by_cells(sample: Sample, weight: int | None, is_one_of_many: bool) -> _Ends:
    _refuse_node_table(sample, is_one_of_many)
    free = _candidates(sample, weight)
    if len(free) <= 2 or _share_words(sample, *free[:2]):
        return _Ends(free)
    if triple := _as_triples(sample, free):
        return triple
    sharing = (pair for pair in itertools.combinations(free, 2) if _share_words(sample, *pair))
    pair, odd = next(sharing, None), [at for at in free[:2] if _holds_no_ids(sample, at, free)]
    if pair and all(at in odd for at in free[:2] if at not in pair):
        note = (
            f"{sample.title(pair[0])} and {sample.title(pair[1])} share ids, so they are the ends."
        )
        return _Ends([*pair], note[0].upper() + note[1:])
    if odd:
        rest = [at for at in free if not _holds_no_ids(sample, at, free)]
        likely = pair or ((rest[0], rest[1]) if len(rest) > 1 else None)
        raise _ask(sample, f", and {sample.title(odd[0])} does not seem to hold ids", likely)
    if pair and pair[0] != free[0]:
        raise _ask(sample, ", and the first shares no ids with the others", pair)
    return _Ends(free, is_guess=True)


def _holds_no_ids(sample: Sample, column: int, free: list[int]) -> bool:
    """Whether it is mostly empty, or holds times, amounts or row numbers."""
    kind, kinds = sample.kind(column), [sample.kind(at) for at in free]
    if column == free[0] and sample.is_named(column, *_ROW_NUMBER_NAMES):
        return True
    if kind == "whole" and kinds.count("text") >= 2:
        is_index = column == free[0] and not sample.names and sample.counts_rows(column)
        is_between = column == free[1] and _share_words(sample, free[0], free[2])
        return is_index or is_between or bool(sample.names and sample.may_be_times(column))
    return kind == "sparse" or (kind in ("time", "fraction") and kinds[0] != kinds[1])


def _as_triples(sample: Sample, free: list[int]) -> _Ends | None:
    """The first and third columns, if the second holds relations. It may raise InputError."""
    head, relation, tail = free[:3]
    kind = sample.kind(head)
    if (
        sample.kind(relation) != "text"
        or kind != sample.kind(tail)
        or kind not in ("text", "whole")
    ):
        return None
    if sample.share_ids(relation, head) or sample.share_ids(relation, tail):
        return None
    rows, relations = len(sample.cells(head)), len(sample.values(relation))
    are_few = rows >= _MANY_ROWS and 2 * relations <= len(sample.values(tail))
    has_names = sample.names and not is_a_series([sample.name(at) for at in free])
    if has_names:
        is_clear = not _RELATION_WORDS.isdisjoint(words_of(sample.name(relation)))
    else:
        is_small = rows < _MANY_ROWS and relations <= len(sample.values(tail))
        is_clear = sample.share_ids(head, tail) and (kind == "text" or are_few or is_small)
    if is_clear:
        return _Ends(
            [head, tail],
            f"The rows are read as triples, with relations in {sample.title(relation)}. If that "
            f"is the target, pass --target {sample.option(relation)}.",
        )
    if are_few and (not has_names or sample.share_ids(head, tail)):
        cause = f", and {sample.title(relation)} may hold relations, as in --format triples"
        raise _ask(sample, cause, (head, tail))
    return None


def _refuse_node_table(sample: Sample, is_one_of_many: bool) -> None:
    """Raise InputError for a table with an id of its own in each row, and a label beside it."""
    named = [at for at in sample.used if sample.name(at)]
    if len(named) < 2 or not sample.are_distinct(named[0]):
        return
    first = normalise_name(sample.name(named[0]))
    is_id = first in ("id", "nodeid") or (is_one_of_many and first.endswith(("id", "node")))
    if is_id and any(sample.is_named(at, "label", "name", "title") for at in named[1:]):
        raise InputError(
            f"{sample.file} seems to have a row for each node, and not for each edge. Pass it with "
            "--nodes; or, if its rows are edges, name their ends with --source and --target."
        )
