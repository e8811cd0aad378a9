"""The built-in table formats, and how each is recognised."""

import functools

from jetopt.readers.describing import GUESS, LAST_RESORT, built_in_format

# Their priority is low, so that a plugin can claim some layout inside one of these containers.
_container = functools.partial(built_in_format, binary=True, priority=GUESS)

TABLE_FORMATS = [
    # Any version may follow, but the first record always begins within 64 kB.
    _container("ROOT", rb"(?s)\Aroot(\x00|....\x00\x00)", "tables.root:RootSource"),
    _container("Parquet", rb"\APAR1(?![\t\n -~])", "tables.parquet:ParquetSource"),
    # The signature may follow a "user block".
    _container("HDF5", rb"(?s)\A(.{512}|.{1024}|.{2048})?\x89HDF\r\n", "tables.hdf5:Hdf5Source"),
    _container("NumPy", rb"\A(\x93NUMPY|PK\x03\x04)", "tables.numpy:NumpySource"),
    built_in_format("text columns", rb"", "tables.csv:TextSource", priority=LAST_RESORT),
]
