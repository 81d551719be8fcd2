#!/usr/bin/env bash
# A real Slurm with two nodes on this machine's loopback, to try site profiles and to run tests.
#
#   apt-get install --no-install-recommends slurmctld slurmd slurm-client munge
#   eval "$(cluster/throwaway-slurm.sh start /tmp/slurm)"
#   sbva submit FORMULAS --out DIR --site /tmp/slurm/site.toml --time-limit 60
#   cluster/throwaway-slurm.sh stop /tmp/slurm
#
# Each node claims one core with two threads. It needs neither systemd nor a file outside the
# folder. `start` prints the line that points sbatch at it. Exit code 77 means that this machine
# cannot run it.
set -euo pipefail
PATH=$PATH:/usr/sbin:/usr/local/sbin

fail() {
  echo "throwaway-slurm: $1" >&2
  exit "${2:-1}"
}

start() {
  for program in munged mungekey slurmctld slurmd sbatch python3; do
    command -v "$program" >/dev/null || fail "$program is not installed" 77
  done
  [[ $(id -u) == 0 ]] || fail "slurmd must be started by root" 77
  # Slurm's daemons listen on the address of the host's name, whatever the nodes' addresses are.
  [[ $(python3 -c 'import socket; print(socket.gethostbyname(socket.gethostname()))') == 127.* ]] ||
    fail "the name $(hostname) does not resolve to loopback, so Slurm would be reachable" 77
  [[ $folder =~ ^[A-Za-z0-9_./-]+$ ]] || fail "Slurm's configuration cannot hold the path $folder"
  [[ -z $(ls -A "$folder" 2>/dev/null) ]] || fail "$folder is not empty"

  mkdir -p "$folder"/{state,spool,log,run}
  read -r controller first second < <(python3 -c '
import socket
taken = [socket.create_server(("127.0.0.1", 0)) for _ in range(3)]
print(*(each.getsockname()[1] for each in taken))')
  cat >"$SLURM_CONF" <<CONF
ClusterName=throwaway
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller
SlurmUser=root
AuthInfo=socket=$folder/run/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool/%n
SlurmctldPidFile=$folder/run/slurmctld.pid
SlurmdPidFile=$folder/run/%n.pid
SlurmctldLogFile=$folder/log/slurmctld.log
SlurmdLogFile=$folder/log/%n.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
ReturnToService=2
KillWait=5
NodeName=DEFAULT Sockets=1 CoresPerSocket=1 ThreadsPerCore=2 RealMemory=4000
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$first
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$second
PartitionName=main Nodes=n1,n2 Default=YES MaxTime=1-0 State=UP
CONF
  cat >"$folder/site.toml" <<SITE
scheduler = "slurm"
cores = 1
memory = "3GB"
walltime = "04:00:00"
max_jobs = 2
worker_extra_args = ["--host", "127.0.0.1"]
scheduler_options = { host = "127.0.0.1" }
SITE

  trap 'stop; fail "Slurm did not start: see $folder/log"' ERR
  mungekey --create --keyfile "$folder/munge.key"
  # --force: munged wants every folder above its socket to be open to all users.
  munged --force --socket "$folder/run/munge.sock" --key-file "$folder/munge.key" \
    --pid-file "$folder/run/munged.pid" --log-file "$folder/log/munged.log" \
    --seed-file "$folder/run/seed" --origin 127.0.0.1 &>>"$folder/log/start.log"
  slurmctld -c &>>"$folder/log/start.log"
  slurmd -N n1 &>>"$folder/log/start.log"
  slurmd -N n2 &>>"$folder/log/start.log"
  for _ in $(seq 300); do
    both_nodes_idle && break
    sleep 0.2
  done
  both_nodes_idle
  echo "export SLURM_CONF=$SLURM_CONF"
}

both_nodes_idle() {
  [[ $(sinfo --noheader --format='%D %t' 2>/dev/null) == "2 idle" ]]
}

# The number in a pid file, if that is still the daemon which was started for this folder.
daemon() {
  local pid
  pid=$(cat "$folder/run/$1.pid" 2>/dev/null) &&
    grep -qszF "SLURM_CONF=$SLURM_CONF" "/proc/$pid/environ" && echo "$pid"
}

stop() {
  [[ -f $SLURM_CONF ]] || fail "$folder holds no throw-away Slurm"
  if daemon slurmctld >/dev/null; then
    scancel --partition=main || true
    for _ in $(seq 100); do
      [[ -z $(squeue --noheader) ]] && break
      sleep 0.2
    done
  fi
  for name in n1 n2 slurmctld munged; do
    pid=$(daemon "$name") || continue
    kill "$pid"
    for _ in $(seq 100); do
      [[ -s /proc/$pid/exe ]] || continue 2
      sleep 0.1
    done
    kill -KILL "$pid"
  done
}

[[ $# == 2 && ($1 == start || $1 == stop) ]] || fail "usage: $0 start|stop FOLDER" 2
folder=$(realpath -m "$2")
export SLURM_CONF=$folder/slurm.conf
"$1"
