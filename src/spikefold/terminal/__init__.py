"""The calm terminal: what a run says in place of Snakemake's own output."""
