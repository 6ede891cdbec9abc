"""The pure engine: frozen states, exact intervals, the stopping rule. It calls no oracle."""
