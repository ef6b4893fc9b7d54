"""The steps of the workflow. Each takes a Job, calls the analyses and writes tidy tables."""
