"""Event files. Each format's library is imported when a file of that format is first opened."""

from jetopt.readers.detect import open_source
from jetopt.readers.faults import TruncatedError
from jetopt.readers.options import ReadOptions
from jetopt.readers.paths import expand
from jetopt.readers.reading import read
from jetopt.readers.source import Chunk, Source

__all__ = ["Chunk", "ReadOptions", "Source", "TruncatedError", "expand", "open_source", "read"]
