"""Readers for public recordings in one-off layouts, a module per source."""
