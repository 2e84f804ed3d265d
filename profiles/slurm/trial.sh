#!/usr/bin/env bash
# Runs the smoke target through the Slurm profile, on a one-node Slurm that this script starts and
# stops. Further arguments go to Snakemake. It needs root, snakemake on the PATH, and
#   apt-get install slurmctld slurmd slurm-client munge iproute2
# The daemons live in namespaces of their own, whose only interface is loopback, so they
# neither face the network nor meet a Slurm that the machine already runs.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    for tool in snakemake slurmctld slurmd sbatch munged mungekey unshare ip; do
        command -v "$tool" >/dev/null || { echo "$tool is not on the PATH." >&2; exit 2; }
    done
    [[ $EUID == 0 ]] || { echo "Run this as root: slurmd needs it." >&2; exit 2; }
    exec unshare --net --uts --mount bash "$0" --inside "$@"
fi
shift
hostname localhost
ip link set lo up
# Slurm resolves names with AI_ADDRCONFIG, which fails while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo

repository=$(cd "$(dirname "$0")/../.." && pwd)
work=$repository/results/slurm-trial
state=$(mktemp -d)
chmod 755 "$state"
daemons=()

stop() {
    if [[ ${#daemons[@]} == 3 ]]; then
        timeout 20 scancel --partition=trial || true
    fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    cp "$state"/*.log "$work" 2>/dev/null || true
    rm -rf "$state"
}
trap stop EXIT

# A copy of the workflow with no results, so that every job is submitted.
rm -rf "$work"
mkdir -p "$work" "$state/controller" "$state/node" "$state/etc"
cp -r "$repository"/{Snakefile,config,envs,profiles,workflow} "$work"
ln -s "$repository/src" "$work/src"

cores=$(nproc)
memory=$(awk '/MemTotal/ {print int($2 / 1024 * 0.8)}' /proc/meminfo)
# The plugin drops SLURM_CONF inside a job, so the file takes the usual place, in this namespace only.
unset SLURM_CONF
mount --bind "$state/etc" /etc/slurm
cat >"$state/etc/slurm.conf" <<CONF
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc=$state/jobs.log
MinJobAge=86400
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$cores RealMemory=$memory
PartitionName=trial Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF

await() {
    while ((SECONDS < 90)); do
        "$@" && return
        sleep 0.5
    done
    echo "Slurm did not start. Its logs are in $work." >&2
    exit 1
}
node_is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }

mungekey --create --keyfile="$state/munge.key"
munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --seed-file="$state/munged.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
await test -S "$state/munge.socket"
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$state/slurmd.log" 2>&1 &
daemons+=($!)
await node_is_idle

cd "$work"
snakemake smoke --profile profiles/slurm --slurm-no-account "$@"
completed=$(grep -c JobState=COMPLETED "$state/jobs.log")
echo "Slurm completed $completed jobs. The results are in $work/results/smoke."
