#!/usr/bin/env bash
# Runs your tests against a simulator of their own, then writes the readiness report.
#
#   with-simulator.sh COMMAND...
#
# COMMAND finds the two ports in TOPASE_SIM_URL and TOPASE_SIM_TLS_URL, and the certificates of the
# sandbox `default` in TOPASE_SIM_CERTS_DIR. Any other TOPASE_SIM_ variable reaches the simulator:
# TOPASE_SIM_SCENARIO, TOPASE_SIM_KIND, TOPASE_SIM_FAIL_UNDER, TOPASE_SIM_FAIL_ON_HABITS.
set -euo pipefail

work=$(mktemp -d)
export TOPASE_SIM_CERTS_DIR=$work/certs

# Free ports, so that jobs can share a machine. Its first line says that it is ready.
coproc server { exec topase-sim serve --json --port 0 --control-port 0 --data-dir "$work"; }
pid=$!
trap 'kill "$pid" 2>/dev/null || true; wait "$pid" || true; rm -r "$work"' EXIT
read -r ready <&"${server[0]}"
field() { sed "s|.*\"$1\": \"\([^\"]*\)\".*|\1|" <<<"$ready"; }
TOPASE_SIM_URL=$(field control_url)
TOPASE_SIM_TLS_URL=$(field url)
export TOPASE_SIM_URL TOPASE_SIM_TLS_URL

status=0
"$@" || status=$?
topase-sim coverage --all --junit readiness.xml || [ "$status" != 0 ] || status=1
exit "$status"
