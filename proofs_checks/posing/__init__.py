"""Holds the problems that twoffs poses itself against what they were made from.

The audit starts at the `Problem`. For a tree file or an OpenSpiel game that is already the solver's
work, so here it is compared with the raw file and the raw game, by code that shares none of it.
"""
