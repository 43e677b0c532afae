"""A pool of processes, on this machine or a Dask cluster, that are each set up once and then do many tasks.

Dask places the tasks, balances them, and repeats those of a lost worker. This room adds a check of each worker's
plugins and files, and a process apart from the worker that can be killed. Subclass `Work`, and see `Pool`.
"""
