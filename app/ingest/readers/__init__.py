"""One reader to a file. Each is `read(source, options, sink) -> Reading`."""

from app.ingest.options import ReadOptions
from app.ingest.readers import delimited
from app.ingest.sink import Reading, Sink
from app.ingest.source import Source


def read(source: Source, options: ReadOptions, sink: Sink) -> Reading:
    reading = delimited.read(source, options, sink)
    reading.format = ", ".join([reading.format, *source.compressions])
    return reading
