"""What runs the studies under Snakemake: the config, the plan of jobs, and one job."""
