"""Formats with named columns: ROOT, Parquet, HDF5, NumPy and CSV."""
