# snakemake --profile workflow/profiles/generic
# Replace the command with your scheduler's; this one is for PBS. runtime is in minutes.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=00:{resources.runtime}:00
# Without these, a job that the scheduler kills would be waited for forever.
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: cancel.sh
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
