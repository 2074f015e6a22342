"""Text and workbooks split into cells, and the numbers, years and dates that a cell can hold."""
