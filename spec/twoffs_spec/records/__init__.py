"""Rechecks run records. Start reading at `verification.py`."""
