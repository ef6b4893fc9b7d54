# snakemake --profile workflow/profiles/slurm
# Add your site's account and partition:
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
# A job that fails is tried again with twice the memory and time.
retries: 2
jobs: 100
latency-wait: 60
# Short steps share a submission.
groups:
  - recording=prepare
  - check=prepare
  - counts=prepare
  - compare_score=compare
  - compare_figures=compare
  - variability_dimension=variability
  - variability_figures=variability
  - replay_summary=replay
  - replay_figures=replay
  - group_statistics=statistics
  - group_figures=statistics
  - findings=report
  - report=report
