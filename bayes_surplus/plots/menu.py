"""What every ``.plot`` is: a list of figures, and a call that draws the main one."""

from typing import Any


class Menu:
    """Each public method draws a figure. Calling the menu draws the first, unless `_main` names another."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return getattr(self, self._main)(*arguments, **options)

    @property
    def _figures(self) -> dict[str, str]:
        return {name: each.__doc__ for name, each in vars(type(self)).items() if not name.startswith("_")}

    @property
    def _main(self) -> str:
        return next(iter(self._figures))

    def __repr__(self) -> str:
        lines = [f"plot.{name}(): {doc.splitlines()[0]}" for name, doc in self._figures.items()]
        return "\n".join([*lines, f"plot() is plot.{self._main}()."])
