"""The installed version of this package and of those that decide its numbers."""

from functools import cache
from importlib.metadata import version

__version__: str = version("bayes-surplus")


@cache
def package_versions() -> dict[str, str]:
    """The versions that are stored with every result."""
    names = ("bayes-surplus", "pymc", "nutpie", "arviz", "numba", "numpy", "scipy", "xarray")
    return {name: version(name) for name in names}
