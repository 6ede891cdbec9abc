"""Problems: how users describe their own, and the built-in trees, generators and games."""
