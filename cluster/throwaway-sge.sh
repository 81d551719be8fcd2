#!/usr/bin/env bash
# Runs a command beside a real Grid Engine with one node, to try site profiles and to run tests.
#
#   apt-get install --no-install-recommends gridengine-{master,exec,client} iproute2
#   cluster/throwaway-sge.sh /tmp/sge \
#     sbva submit FORMULAS --out DIR --site /tmp/sge/site.toml --time-limit 60
#
# Grid Engine listens on every address and trusts every caller, so it gets a network of its own
# with nothing but loopback. Its daemons and jobs end with the command. As in a stock Grid
# Engine, the queue's shell is csh. Exit code 77 means that this machine cannot run it.
set -euo pipefail
PATH=$PATH:/usr/sbin
PROGRAMS=/usr/lib/gridengine
SHARED=/usr/share/gridengine

fail() {
  echo "throwaway-sge: $1" >&2
  exit "${2:-1}"
}

enter_namespaces() {
  for program in sge_qmaster sge_execd qsub ip unshare; do
    command -v "$program" >/dev/null || fail "$program is not installed" 77
  done
  local unshare=(unshare --net --uts --pid --mount-proc --kill-child)
  "${unshare[@]}" true 2>/dev/null || fail "only root may make the namespaces" 77
  [[ $folder =~ ^[A-Za-z0-9_./-]+$ ]] || fail "Grid Engine cannot hold the path $folder"
  [[ -z $(ls -A "$folder" 2>/dev/null) ]] || fail "$folder is not empty"
  mkdir -p "$folder"/{default/common,spool/{db,qmaster,execd}}
  THROWAWAY_SGE=$folder exec "${unshare[@]}" bash "$0" "$folder" "$@"
}

start() {
  ip link set lo up
  hostname node # Grid Engine refuses the name localhost
  echo "127.0.0.1 node localhost" >hosts
  mount --bind hosts /etc/hosts
  ln -s /var/lib/gridengine/{bin,lib,util,utilbin} .
  echo node >default/common/act_qmaster
  sed -e "s|/var/spool/gridengine/spooldb|$folder/spool/db|" -e "s|sgeadmin|none|" \
    -e "s|/var/spool/gridengine|$folder/spool|" $SHARED/default-bootstrap >default/common/bootstrap
  sed -E -e "s|/var/spool/gridengine|$folder/spool|" -e "s|^(min_[ug]id) .*|\1 0|" \
    -e "s|^mailer .*|mailer /bin/true|" -e "s|^load_report_time .*|load_report_time 1|" \
    $SHARED/default-configuration >configuration
  $PROGRAMS/spoolinit berkeleydb libspoolb "$folder/spool/db" init
  $PROGRAMS/spooldefaults configuration configuration
  $PROGRAMS/spooldefaults complexes $SHARED/util/resources/centry
  $PROGRAMS/spooldefaults usersets $SHARED/util/resources/usersets
  $PROGRAMS/spooldefaults managers root

  sge_qmaster
  for _ in $(seq 300); do
    qconf -sh && break
    sleep 0.2
  done
  qconf -as node
  qconf -ssconf | sed -E "s|^(schedule_interval) .*|\1 0:0:1|" >scheduler
  qconf -Msconf scheduler
  cat >environment <<PE
pe_name smp
slots 2
user_lists NONE
xuser_lists NONE
start_proc_args NONE
stop_proc_args NONE
allocation_rule \$pe_slots
control_slaves FALSE
job_is_first_task TRUE
urgency_slots min
accounting_summary FALSE
qsort_args NONE
PE
  qconf -Ap environment
  qconf -sq | sed -E -e "s|^(qname) .*|\1 main|; s|^(hostlist) .*|\1 node|; s|^(slots) .*|\1 2|" \
    -e "s|^(pe_list) .*|\1 smp|; s|^(load_thresholds) .*|\1 NONE|" \
    -e "s|^(shell) .*|\1 /bin/csh|" >queue
  qconf -Aq queue
  sge_execd
  cat >site.toml <<SITE
scheduler = "sge"
cores = 1
memory = "3GB"
walltime = "04:00:00"
max_jobs = 2
job_extra_directives = ["-pe smp 1"]
worker_extra_args = ["--host", "127.0.0.1"]
scheduler_options = { host = "127.0.0.1" }
SITE
}

(($# >= 2)) || fail "usage: $0 FOLDER COMMAND..." 2
folder=$(realpath -m "$1")
shift
[[ ${THROWAWAY_SGE:-} == "$folder" && $$ == 1 ]] || enter_namespaces "$@"
export SGE_ROOT=$folder SGE_CELL=default SGE_QMASTER_PORT=6444 SGE_EXECD_PORT=6445
trap 'fail "Grid Engine did not start: see $folder/start.log"' ERR
(cd "$folder"; start) &>"$folder/start.log"
trap - ERR
"$@"
