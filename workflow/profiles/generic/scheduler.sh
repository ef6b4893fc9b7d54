# Which scheduler this host has, unless SPIKEFOLD_SCHEDULER names it.
# With none, a job's id is taken for a process on this host.
has() { command -v "$1" > /dev/null; }
if [ -n "$SPIKEFOLD_SCHEDULER" ]; then scheduler=$SPIKEFOLD_SCHEDULER
elif has qstat && has qconf; then scheduler=sge
elif has bjobs; then scheduler=lsf
elif has squeue && ! squeue --version 2>&1 | grep -q "configuration source"; then scheduler=slurm
elif has qstat; then scheduler=pbs
elif has condor_q; then scheduler=condor
else scheduler=process
fi

# From "123.server", "Submitted batch job 123" or "Job <123> is submitted".
job_id() { printf '%s\n' "$1" | grep -Eo '[0-9]+(\.[[:alnum:]][[:alnum:].-]*)?' | head -n 1; }
