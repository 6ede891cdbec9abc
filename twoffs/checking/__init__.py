"""What hands a run to the spec: the audit, `verify`, `falsify`, and the check of a radius."""
