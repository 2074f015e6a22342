"""What results offer but cannot make themselves, because it lives in a higher layer: figures and PyMC.

A result calls an `Accessor`, and `_accessors` attaches the real function to it when the package is imported.
"""

from collections.abc import Callable
from typing import Any


class Accessor:
    """A function of a result, which a higher layer supplies with `attach`."""

    _function: Callable[[Any], Any]

    def attach(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __call__(self, result: Any) -> Any:
        return self._function(result)


figures = Accessor()
pymc_model = Accessor()
predictions = Accessor()


class Plottable:
    """A result that has figures. `plots.menus` says which."""

    @property
    def plot(self) -> Any:
        """The figures. ``plot()`` draws the main one, ``plot.NAME()`` any other, and ``plot`` lists them."""
        return figures(self)
