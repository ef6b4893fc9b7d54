"""The report: each study's answers in words, and the page that holds them."""
