"""Sampling a `factors.Problem`. Nothing here knows what the problem is about."""
