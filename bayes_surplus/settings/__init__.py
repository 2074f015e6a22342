"""The keys that each method takes, and their validation."""
