"""Certified best moves in minimax trees, from a cheap biased evaluator and a costly noisy one."""

import lazy_loader

# `__init__.pyi` lists the public names. Each is imported when it is first used, so that
# `twoffs --help` need not load the library.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
