"""The sections of the report, each a list of blocks."""
