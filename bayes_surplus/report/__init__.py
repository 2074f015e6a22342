"""The working-party report: format-neutral blocks, written as HTML and as Word."""
