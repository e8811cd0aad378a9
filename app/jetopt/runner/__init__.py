"""`jetopt run`: files to a result file, in chunks, over cores or a cluster, and resumable.

splitting.py cuts the inputs into work items. solving.py solves one item, in any process, and saves
its results on disk in chunks (chunks.py). stream.py joins the chunks in input order, and run.py
writes them to the result file. checkpoint.py keeps them for `--resume`, together with the settings
that a resumed run must share (identity.py).
"""
