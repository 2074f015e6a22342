import ast

import pytest
from support import ROOT

import bayes_surplus as bs

LAYERS = [
    {"errors", "_version", "_text", "_files", "_jit", "_progress"},
    {"priors", "production"},
    {"inputs"},
    {"settings", "simulation"},
    {"results"},
    {"method"},
    {"statespace", "catch_only", "life_history", "length"},
    {"diagnostics", "advice"},
    {"plots"},
    {"report"},
    {"assessment", "batch"},
    {"cli", "__main__", "__init__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
PACKAGE = ROOT / "bayes_surplus"


def test_modules_import_only_from_their_own_layer_and_earlier_ones():
    """Accessors such as ``fit.plot`` reach forward, but only when called."""
    upward = []
    for path in PACKAGE.rglob("*.py"):
        own = LEVEL[path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayes_surplus"):
                targets = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                upward += [f"{path.name}: {node.module}" for target in targets if LEVEL[target] > own]
    assert not upward


@pytest.mark.parametrize("name", [name for name in bs.__all__ if name != "__version__"])
def test_each_public_name_is_documented(name):
    assert getattr(bs, name).__doc__
    assert f"`{name}" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
