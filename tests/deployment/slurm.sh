#!/bin/bash
# Usage: slurm.sh FOLDER COMMAND...
# Runs the command beside a one-node SLURM. It must be in a network namespace of its own,
# since slurmdbd listens on every address. FOLDER takes all the daemons' files.
set -euo pipefail
state=$1; shift
host=$(hostname -s)
[ "$(ip -o link | wc -l)" = 1 ] || [ -z "$(ip -o addr)" ] || { echo "Use a new network namespace." >&2; exit 1; }
[ ! -e /etc/slurm/slurm.conf ] || { echo "This machine has a SLURM already." >&2; exit 1; }

stop() {
    rm -f /etc/slurm/slurm.conf
    # shellcheck disable=SC2046
    kill -9 $(jobs -p) 2> /dev/null || true
}
trap stop EXIT
await() {
    for _ in $(seq 120); do "$@" > /dev/null 2>&1 && return; sleep 0.5; done
    tail "$state"/*.log >&2
    return 1
}

ip link set lo up
ip addr add 127.0.0.2/8 dev lo
mkdir -p "$state"/{spool,saved} /etc/slurm
head -c 128 /dev/urandom > "$state/munge.key"
cat > "$state/slurm.conf" << END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/saved
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
MinJobAge=300
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePass=$state/munge.socket
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
END
cat > "$state/slurmdbd.conf" << END
DbdHost=localhost
DbdAddr=127.0.0.1
SlurmUser=root
AuthInfo=socket=$state/munge.socket
PidFile=$state/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
END
echo CgroupPlugin=cgroup/v1 > "$state/cgroup.conf"
chmod 600 "$state"/{munge.key,slurmdbd.conf}
# The executor plugin drops SLURM_CONF, so the clients need the usual place.
ln -s "$state/slurm.conf" /etc/slurm/slurm.conf
export SLURM_CONF=$state/slurm.conf

munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" > "$state/munge.log" 2>&1 &
database=(--no-defaults --user=root "--datadir=$state/database")
mariadb-install-db "${database[@]}" --skip-test-db > "$state/install.log" 2>&1
mariadbd "${database[@]}" "--socket=$state/database.socket" --skip-grant-tables \
    --bind-address=127.0.0.1 > "$state/database.log" 2>&1 &
await mariadb-admin --no-defaults "--socket=$state/database.socket" ping
slurmdbd -D > "$state/slurmdbd.log" 2>&1 &
await sacctmgr -n list cluster
slurmctld -D > "$state/slurmctld.log" 2>&1 &
slurmd -D > "$state/slurmd.log" 2>&1 &
await bash -c "sinfo -h -o %t | grep -x idle"
"$@"
sacct -X -n -P -S now-1hour -o JobID,State,ReqMem,TimelimitRaw > "$state/jobs.txt"
