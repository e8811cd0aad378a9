"""`jetopt run`: files to a result file, in chunks, over cores or a cluster, and resumable.

`splitting` cuts the inputs into work items. `solving` does one, in any process, and saves `chunks`
on disk. `stream` joins those in order, and `run` writes them out. A `checkpoint` is the saved
chunks and the `identity` of their run.
"""
