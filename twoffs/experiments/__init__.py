"""Benchmarks: run methods on the same trees and noise, keep the rows, and sum them up."""

from twoffs.experiments.cases import PRESETS, Case
from twoffs.experiments.export import write_csv
from twoffs.experiments.plans import Options
from twoffs.experiments.results import read_results
from twoffs.experiments.rows import Row
from twoffs.experiments.running import Report, bench
from twoffs.experiments.summaries import Spread, Standing, Summary, standings, summarise

__all__ = [
    "PRESETS",
    "Case",
    "Options",
    "Report",
    "Row",
    "Spread",
    "Standing",
    "Summary",
    "bench",
    "read_results",
    "standings",
    "summarise",
    "write_csv",
]
