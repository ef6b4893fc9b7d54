#!/bin/sh
# Says running, success or failed for what the submit command printed.
# A job that has left the queue counts as a success here. Snakemake then looks for its outputs,
# which get their names only when whole, and fails the job if they are missing.
. "$(dirname "$0")/scheduler.sh"
id=$(job_id "$1")
if [ -z "$id" ]; then
    case $1 in *[Ss]ubmit*)
        echo "The submit command printed '$1' and no job id. Make it print the id first," \
            "as condor_submit -terse does." >&2
        exit 1
    esac
    echo success # the submit command ran the job itself
    exit
fi

case $scheduler in
    pbs) answer=$(qstat -f "$id" 2>&1) ;;
    sge) answer=$(qstat -j "$id" 2>&1) ;;
    slurm) answer="state $(squeue -h -t all -j "$id" -o %T 2>&1)" ;;
    lsf) answer="state $(bjobs -noheader -o stat "$id" 2>&1)" ;;
    condor) answer=$(condor_q "$id" -af JobStatus 2>&1) && answer="state $answer" ;;
    *) ps -o stat= -p "$id" 2>/dev/null | grep -qv Z || answer="Unknown Job" ;;
esac

says() { printf '%s\n' "$answer" | grep -Eiq "$1"; }
# Held (HTCondor's 5) or in error, a job stays in the queue, and could run beside its retry.
# So could one that PBS queues again, which it may do after a negative exit status.
if says '^state 5$|^error reason|too many failed attempts|^ *exit_status = -[1-9]'; then
    "$(dirname "$0")/cancel.sh" "$id" > /dev/null 2>&1
    echo failed
elif says '^state 3$|^state (FAILED|CANCELLED|TIMEOUT|OUT_OF_MEMORY|NODE_FAIL|BOOT_FAIL|DEADLINE|PREEMPTED|EXIT)|^ *exit_status = [1-9]'; then
    echo failed
elif says '^state *(COMPLETED|DONE|4)?$|job_state = [CF]|Unknown Job|Job has finished|do not exist|Invalid job id|is not found'; then
    echo success
else
    echo running # also while the scheduler does not answer
fi
