"""Data-limited fish stock assessment. The names in ``__all__`` are the public interface."""

import lazy_loader

from bayes_surplus import _accessors  # noqa: F401

# The public names are listed in __init__.pyi and imported on first use, so that `--help` starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
