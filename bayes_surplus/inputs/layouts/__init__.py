"""The arrangements of cells that can be read. `recognise` lists them, and says how to add one."""
