"""Priors learnt from stocks that have full assessments. ``python -m benchmarks.skill learn`` learns them again."""
