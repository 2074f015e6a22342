"""What results offer but cannot make themselves, because it lives in a higher layer: figures and PyMC.

A result calls an `Accessor`, and the package's ``__init__`` says which function that stands for.
"""

from pkgutil import resolve_name
from typing import Any


class Accessor:
    """A function of a result, which a higher layer supplies."""

    _name: str

    def attach(self, name: str) -> None:
        """Name the function as ``module:function``. It is imported when it is first called."""
        self._name = name

    def __call__(self, result: Any) -> Any:
        return resolve_name(self._name)(result)


figures = Accessor()
pymc_model = Accessor()
predictions = Accessor()


class Plottable:
    """A result that has figures. `plots.menus` says which."""

    @property
    def plot(self) -> Any:
        """The figures. ``plot()`` draws the main one, ``plot.NAME()`` any other, and ``plot`` lists them."""
        return figures(self)
