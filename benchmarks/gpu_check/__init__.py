"""Checks and times rushes on a machine with a GPU. It needs Python 3.9 and nothing else."""
