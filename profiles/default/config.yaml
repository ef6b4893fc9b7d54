# Snakemake applies this to every run.
rerun-incomplete: true
