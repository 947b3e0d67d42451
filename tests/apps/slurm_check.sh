#!/usr/bin/env bash
# Runs scripts/batch.sbatch on a real single-node Slurm from Debian's packages, and compares its
# reports with those of one process. It needs root and installs Slurm, so CI leaves it out.
# Everything runs in namespaces of its own, where loopback is the only network.
set -euo pipefail
root=$(realpath "$(dirname "$0")/../..")

if [[ ${1:-} != --inside ]]; then
  source "$root/scripts/packages.sh"
  install_missing slurmctld slurmd slurm-client munge iproute2
  exec unshare --net --uts --pid --fork --mount-proc "$0" --inside
fi

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # With 127.0.0.1 alone, the resolver thinks that IPv4 is off.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
cd "$work"
mkdir state spool
cat >slurm.conf <<CONF
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
export SLURM_CONF=$work/slurm.conf POMSHIELD=$root/build/pomshield

mungekey --create --keyfile munge.key
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" --pid-file "$work/munge.pid" \
  --log-file "$work/munge.log" --seed-file "$work/munge.seed"
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D >slurmd.log 2>&1 &
sleep 3
timeout 90 sbatch --wait --array=1-3 "$root/scripts/batch.sbatch" "$root/models/tour.json" array || { tail ./*.log; exit 1; }
"$POMSHIELD" batch "$root/models/tour.json" --out single --no-cache -q

untimed() { cat "$1"/reports/*.json | grep -vE '"(seconds.*|cache)":'; }
diff <(untimed array) <(untimed single)
echo "Slurm ran $(find array/reports -name '*.json' | wc -l) jobs in 3 tasks, with the reports of one process."
