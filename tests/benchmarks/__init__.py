"""Speed and memory targets. Run one with `python -m tests.benchmarks.NAME` on a quiet machine."""
