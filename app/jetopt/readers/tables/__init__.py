"""Formats with named columns: ROOT, Parquet, NumPy and CSV."""
