"""Reads GraphML as a stream, with the expat XML parser."""

import contextlib
import io
from xml.parsers import expat

from ...errors import InputError, quoted
from ..assembly.sink import InputSummary, Sink, id_too_long
from ..input_file import InputFile
from ..meaning.names import is_weight, missing_attribute
from ..options import MAX_DECLARED_ATTRIBUTES, MAX_ID, MAX_LINE, MAX_NESTING, ReadOptions
from ..text.decode import CHUNK, clean_chunks, row_too_long
from .pending_graph import PendingGraph

_COPIES_OF_A_TAG = 8  # in expat's buffers, and as Python strings of up to four bytes a character
_BYTES_PER_ATTRIBUTE = 300  # in expat's tables, and in two Python dictionaries


class _Handler:
    """Owns an expat parser, whose callbacks add the nodes and edges to a pending graph."""

    def __init__(self, pending: PendingGraph, options: ReadOptions) -> None:
        self._pending, self._options = pending, options
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._entity
        parser.AttlistDeclHandler = self._declare_attribute
        self._declared_attributes = self._declared_size = 0
        self._open: list[str] = []
        self._undirected: list[bool] = []  # the default of each open graph
        self.graphs = 0
        self.weight_name: str | None = None
        self.other_numbers: list[str] = []
        self._is_weight: dict[str, bool] = {}  # by key
        self._key = ""
        self._text: io.StringIO | None = None  # collected only inside a weight
        self._default: str | None = None
        self._default_value: float | None = None  # read once, by the first edge that needs it
        self._weight: str | None = None
        self._edge = 0, 0, False

    def _entity(self, *_: object) -> None:
        self._pending.line = self.parser.CurrentLineNumber
        raise self._pending.error("XML entities may not be declared. Write their text in place.")

    def _declare_attribute(self, _: str, name: str, __: str, default: str | None, ___: int) -> None:
        """Limit a DOCTYPE's attributes, since expat goes through all of them at each element."""
        self._declared_attributes += 1
        self._declared_size += len(name) + len(default or "")
        if self._declared_attributes > MAX_DECLARED_ATTRIBUTES or self._declared_size > MAX_ID:
            self._pending.line = self.parser.CurrentLineNumber
            raise self._pending.error(
                f"the DOCTYPE declares over {MAX_DECLARED_ATTRIBUTES} attributes, or over "
                f"{MAX_ID >> 10} KiB of them. Remove its ATTLIST declarations."
            )

    def _node(self, attributes: dict[str, str], name: str) -> int:
        if name not in attributes:
            raise self._pending.error(f"an element lacks its {name}. Add it.")
        if len(key := attributes[name]) > MAX_ID:
            raise id_too_long(f"{self._pending.name}, line {self._pending.line}", key)
        return self._pending.add_node(key)

    def _matches_weight(self, name: str) -> bool:
        """Whether an attribute of this name is the weight. If so, it becomes `weight_name`."""
        requested = self._options.weight
        found = not self._options.unweighted and (
            name == requested if requested else is_weight(name)
        )
        self.weight_name = name if found else self.weight_name
        return found

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        pending, tag = self._pending, tag.rpartition(":")[2]
        pending.line = self.parser.CurrentLineNumber
        place = self._open[-1] if self._open else "", tag
        self._open.append(tag)
        if len(self._open) > MAX_NESTING:
            raise pending.error(f"elements nest over {MAX_NESTING} deep. Flatten them.")
        if place == ("graph", "node"):
            self._node(attributes, "id")
        elif place == ("graph", "edge"):
            source = self._node(attributes, "source")
            target = self._node(attributes, "target")
            directed = attributes.get("directed", "false" if self._undirected[-1] else "true")
            self._edge = source, target, directed.lower() in ("false", "0")
            self._weight = self._default
        elif place == ("edge", "data"):
            key = attributes.get("key", "")
            if self._is_weight[key] if key in self._is_weight else self._matches_weight(key):
                self._text = io.StringIO()
        elif place == ("graphml", "key"):
            self._declare(attributes)
        elif place == ("key", "default") and self._is_weight.get(self._key):
            self._text = io.StringIO()
        elif tag == "graph":
            self.graphs += place[0] == "graphml"
            self._undirected.append(attributes.get("edgedefault", "").lower() == "undirected")
            if self.graphs > 1:
                raise pending.error("a second graph starts. Keep one to a file.")
        elif place == ("graph", "hyperedge"):
            raise pending.error("a hyperedge has no source and target. Write it as edges.")

    def _declare(self, attributes: dict[str, str]) -> None:
        self._key = attributes.get("id", "")
        name = attributes.get("attr.name", self._key)
        if attributes.get("for", "all") not in ("edge", "all"):
            self._key = ""
            return
        self._is_weight[self._key] = self._matches_weight(name)
        if attributes.get("attr.type") in ("int", "long", "float", "double"):
            self.other_numbers.append(name)

    def _characters(self, text: str) -> None:
        if self._text is not None:
            self._text.write(text)
            if self._text.tell() > MAX_LINE:
                raise row_too_long(self._pending.name, self._pending.line)

    def _edge_weight(self) -> float | None:
        if self._weight is not self._default:
            return self._pending.parse_weight(self._weight)
        if self._default_value is None:
            self._default_value = self._pending.parse_weight(self._default)
        return self._default_value

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if self._text is not None:
            self._weight, self._text = self._text.getvalue(), None
            if tag == "default":
                self._default, self._default_value = self._weight, None
        elif tag == "edge" and self._open[-1:] == ["graph"]:
            source, target, undirected = self._edge
            self._pending.add_edge(source, target, self._edge_weight(), undirected)
        elif tag == "graph":
            self._undirected.pop()


def _parse(input_file: InputFile, options: ReadOptions, parser: expat.XMLParserType) -> None:
    """Feed the whole input to the parser, checking the budget while a long tag is unfinished."""
    fed = attributes = 0  # `attributes` is the most that the next tag to end can have
    try:
        for chunk in clean_chunks(input_file, options.encoding):
            text = chunk if fed else chunk.lstrip()
            attributes += text.count(b"=")
            if (unparsed := fed - parser.CurrentByteIndex) > CHUNK:
                input_file.budget.require(
                    _COPIES_OF_A_TAG * unparsed + _BYTES_PER_ATTRIBUTE * attributes,
                    f"{input_file.name}, line {parser.CurrentLineNumber}: a tag of over "
                    f"{unparsed // 10**6} MB",
                )
            parser.Parse(text)
            if parser.CurrentByteIndex >= fed:
                attributes = text.count(b"=", parser.CurrentByteIndex - fed)
            fed += len(text)
            if fed - parser.CurrentByteIndex > MAX_LINE:
                raise row_too_long(input_file.name, parser.CurrentLineNumber)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"{input_file.name}, line {error.lineno}: the XML is broken "
            f"({expat.ErrorString(error.code)}). Mend it, or fetch the file again."
        ) from None


def read(input_file: InputFile, options: ReadOptions, sink: Sink) -> InputSummary:
    """Add the file's one graph to `sink`.

    Ids are the `id` attributes; nested graphs are flattened.
    """
    with contextlib.closing(PendingGraph(input_file)) as pending:
        handler = _Handler(pending, options)
        _parse(input_file, options, handler.parser)
        if options.weight and not options.unweighted and handler.weight_name is None:
            raise missing_attribute(input_file.name, options.weight)
        pending.commit(sink, pending.numbers)
    input_summary = InputSummary("GraphML", undirected=pending.undirected)
    if handler.weight_name:
        input_summary.columns = f"weight = {quoted(handler.weight_name)}"
    elif handler.other_numbers and not options.unweighted:
        name = quoted(handler.other_numbers[0])
        input_summary.notices.append(
            f"{name} is ignored. If it is the weight, pass --weight {name}."
        )
    return input_summary
