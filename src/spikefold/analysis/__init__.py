"""A module per question. Each takes arrays and knows nothing of files, config or figures."""
