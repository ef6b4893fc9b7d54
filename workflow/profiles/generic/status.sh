#!/bin/sh
# Says running, success or failed for what the submit command printed.
# A job that has left the queue counts as a success here. Snakemake then looks for its outputs,
# which get their names only when whole, and fails the job if they are missing.
. "$(dirname "$0")/scheduler.sh"
id=$(job_id "$1")
[ -n "$id" ] || { echo success; exit; } # the submit command ran the job itself

case $scheduler in
    pbs) answer=$(qstat -f "$id" 2>&1) ;;
    sge) answer=$(qstat -j "$id" 2>&1) ;;
    slurm) answer="state $(squeue -h -t all -j "$id" -o %T 2>&1)" ;;
    lsf) answer="state $(bjobs -noheader -o stat "$id" 2>&1)" ;;
    condor) answer=$(condor_q "$id" -af JobStatus 2>&1) && [ -z "$answer" ] && answer="Unknown Job" ;;
    *) ps -o stat= -p "$id" 2>/dev/null | grep -qv Z || answer="Unknown Job" ;;
esac

says() { printf '%s\n' "$answer" | grep -Eiq "$1"; }
if says '^state (FAILED|CANCELLED|TIMEOUT|OUT_OF_MEMORY|NODE_FAIL|BOOT_FAIL|DEADLINE|PREEMPTED|EXIT)|^ *exit_status = -?[1-9]'; then
    echo failed
elif says '^state *(COMPLETED|DONE)?$|job_state = [CF]|Unknown Job|Job has finished|do not exist|Invalid job id|is not found'; then
    echo success
else
    echo running # also while the scheduler does not answer
fi
