"""Readers that turn files into a Recording, and the Recording's own store."""
