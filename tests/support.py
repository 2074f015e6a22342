"""Paths and markers that the tests share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "data"
MODELS = ROOT / "models"
SHARED = Path(os.environ.get("BAYES_SURPLUS_SHARED", ROOT.parent / "shared"))

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="needs the public data sets and peer results, which are not distributed"
)
