"""The assessment methods. Each takes data and settings, and returns a result."""
