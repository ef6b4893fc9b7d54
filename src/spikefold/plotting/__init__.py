"""Figures. They read tables and compute nothing that a result depends on."""
