"""Pictures. They need the extra `plot`, which is imported only when one is drawn."""
