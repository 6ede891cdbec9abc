"""Learns how far a fast oracle errs, and searches as if that were its bound.

1. On some of the user's problems, `study.py` finds the true errors of a few fast values, and
   `envelope.py` fits an offset, a spread and a skew to those of each level.
2. On the others it searches with the intervals fast + offset + scale·spread·(skew ± 1), at each of
   a fixed list of scales, and has the honest search judge each action.
3. `learning.py` tests the scales from the largest down, each by an exact binomial test
   (`binomial.py`), and stops at the first that fails. So with probability at least 1 − δ, every
   scale that passed keeps the error rate. This is the fixed-sequence test of Angelopoulos et al.,
   *Learn then Test* (arXiv:2110.01052).

The guarantee needs nothing of the envelope or of the search, only that later problems are drawn
like these and searched in the same way. `guided.py` is that search.
"""
