"""Management procedures, tested in closed loop against a fit's posterior."""
