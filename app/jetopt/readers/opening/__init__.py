"""How to reach the bytes of an input: paths, streams and compression."""
