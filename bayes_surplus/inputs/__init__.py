"""Files as people save them, turned into a validated `Stock` or `LengthFrequencies`."""
