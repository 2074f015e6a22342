"""Natural mortality from life history, and priors on r that follow from it."""
