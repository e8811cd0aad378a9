"""How to reach the bytes of an input: paths, pipes, URLs, streams and compression."""
