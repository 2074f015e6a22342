"""The page of ``bayes-surplus serve``. It edits an assessment file, and runs it as the command line does."""
