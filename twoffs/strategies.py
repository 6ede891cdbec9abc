"""Hypothesis strategies for trees and settings. They need the extra `verify`."""

from twoffs.checking.strategies import Scenario, envelopes, scenarios, settings, trees, wider_trees

__all__ = ["Scenario", "envelopes", "scenarios", "settings", "trees", "wider_trees"]
