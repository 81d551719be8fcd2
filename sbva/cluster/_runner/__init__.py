"""The small process that stands between a Dask worker and the programs of one task.

A worker has threads and a hundred megabytes, so it can neither fork safely nor measure a child's
peak memory. The runner has one thread and loads neither Dask nor Arrow. It reads a task from
standard input and prints one JSON message a line. When standard input closes, as it does on a
cancellation and on the worker's death, it kills all that it started and removes its scratch files.
"""
