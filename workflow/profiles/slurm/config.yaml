# snakemake --profile workflow/profiles/slurm
# Add your site's account and partition:
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
# A job that fails is tried again with twice the memory and time.
retries: 2
keep-going: true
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
  - group_sessions=sessions
  - group_session_figures=sessions
  - findings=report
  - explorer=report
  - report=report
