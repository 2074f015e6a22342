"""What a fit holds, its summaries, and its file."""
