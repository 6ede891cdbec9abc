"""What surrounds the engine in a run: its settings, the calls to oracles, and the record."""
