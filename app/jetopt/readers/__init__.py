"""Event files. Each format's library is imported when a file of that format is first opened."""

from jetopt.readers.detection import open_source
from jetopt.readers.faults import TruncatedError
from jetopt.readers.opening.paths import expand
from jetopt.readers.options import ReadOptions
from jetopt.readers.reading import read
from jetopt.readers.source import Chunk, Source

__all__ = ["Chunk", "ReadOptions", "Source", "TruncatedError", "expand", "open_source", "read"]
