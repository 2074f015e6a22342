"""Paths and markers that the tests share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "data"
MODELS = ROOT / "models"
SHARED = Path(os.environ.get("BAYES_SURPLUS_SHARED", ROOT.parent / "shared"))

# Only an absent folder skips a test. A file missing from it, or a named folder that is not there, fails one.
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir() and "BAYES_SURPLUS_SHARED" not in os.environ,
    reason="needs the public data sets and peer results, which are not distributed",
)
