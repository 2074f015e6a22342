"""The exit statuses, beside 0 for success."""

BAD_INPUT = 2
INCOMPLETE = 3
INTERRUPTED = 130
