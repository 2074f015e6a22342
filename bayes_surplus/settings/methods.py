"""The table of methods. Each one's module is imported only when it is needed."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Literal


@dataclass(frozen=True)
class Method:
    """Where a method's parts are, as ``module:name`` under this package.

    `plan` is ``(data, keys) -> resolved priors``. It refuses whatever can be refused without fitting,
    and imports neither PyMC nor nutpie. Its keys may still hold `Deferred` priors, which it passes over.
    """

    data: Literal["stock", "lengths"]
    keys_path: str
    plan_path: str
    fit_path: str

    @property
    def keys(self) -> Any:
        return _find(self.keys_path)

    @property
    def plan(self) -> Any:
        return _find(self.plan_path)

    @property
    def fit(self) -> Any:
        return _find(self.fit_path)


def _find(path: str) -> Any:
    return resolve_name(f"bayes_surplus.{path}")


def _state_space(name: str) -> Method:
    return Method(
        "stock",
        "settings.state_space:StateSpaceKeys",
        f"statespace.plan:plan_{name}",
        f"statespace.methods:{name}",
    )


def _in_one_module(data: Literal["stock", "lengths"], keys: str, module: str, name: str) -> Method:
    return Method(data, keys, f"{module}:plan", f"{module}:{name}")


METHODS = {
    "state_space": _state_space("state_space"),
    "bsm": _state_space("bsm"),
    "jabba": _state_space("jabba"),
    "cmsy": _in_one_module("stock", "settings.catch_only:CmsyKeys", "catch_only.cmsy", "cmsy"),
    "ocom": _in_one_module("stock", "settings.catch_only:OcomKeys", "catch_only.ocom", "ocom"),
    "sra": _in_one_module("stock", "settings.catch_only:SraKeys", "catch_only.sra", "sra"),
    "lbspr": _in_one_module("lengths", "settings.length:LbsprKeys", "length.lbspr", "lbspr"),
    "elefan": _in_one_module("lengths", "settings.length:ElefanKeys", "length.elefan", "elefan"),
}
