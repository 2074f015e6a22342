"""Speed, memory, convergence and calibration benchmarks. Run them with ``uv run python -m benchmarks``."""
