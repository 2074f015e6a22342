"""Whether to believe a fit: the checklist, and how much of the answer is the prior."""
