#!/bin/sh
# Stops the jobs of a run that is interrupted.
. "$(dirname "$0")/scheduler.sh"
ids=$(for printed in "$@"; do job_id "$printed"; done)
[ -n "$ids" ] || exit 0

case $scheduler in
    pbs | sge) qdel $ids ;;
    slurm) scancel $ids ;;
    lsf) bkill $ids ;;
    condor) condor_rm $ids ;;
    *) for id in $ids; do kill -TERM "-$id" 2>/dev/null || kill "$id"; done ;;
esac
