#!/usr/bin/env bash
# Files bids in a sandbox of its own, through an outage, and takes them to their gate.
set -euo pipefail

SIM=${TOPASE_SIM_URL:-http://localhost:8080}/sim/v1
RTE=${TOPASE_SIM_TLS_URL:-https://localhost:8443}/topase-api/api/v1
SANDBOX=$SIM/sandboxes/curl-$$-$RANDOM

cd "$(mktemp -d)"
trap 'rm -r "$PWD"' EXIT
control() { curl -sS --fail-with-body "$@"; }
acme() { curl -sS --fail --retry 3 --cacert ca.pem --cert acme.pem "$@"; }
value() { sed -n "s:.*<$1>\(.*\)</$1>.*:\1:p" | sed -n 1p; }

# What the test sets up. The sandbox deletes itself after an hour.
control "$SIM/sandboxes" -o /dev/null -d '{
  "id": "'"${SANDBOX##*/}"'", "ttl": "PT1H",
  "clock": {"now": "2027-03-10T09:00:00Z"},
  "settings": {"pending_polls": 1},
  "faults": [{"path": "/documents/offers", "effect": "error", "status": 503, "times": 1}]
}'
control "$SIM/ca.pem" -o ca.pem
control -X POST "$SANDBOX/participants/ACME/certificates?format=pem" -o acme.pem
control "$SANDBOX/samples/rr-bids" -o bids.xml

# What your software does. curl obeys the 503's Retry-After.
acme -H 'Content-Type: application/xml' --data-binary @bids.xml "$RTE/documents/offers" -o ticket.xml
ticket=$(value ticketNumber <ticket.xml)
for _ in {1..30}; do
    status=$(acme "$RTE/submission/status/$ticket" | value status)
    echo "status: $status"
    [ "$status" = DONE ] && break
    sleep 0.1
done
echo "acknowledgement: $(acme "$RTE/submission/ack/$ticket" | value code)"

# The test moves the clock to the gate, and the bids are firm.
control "$SANDBOX/clock/advance" -d '{"by": "PT1H"}' -o /dev/null
echo "state: $(acme "$RTE/offer-report?startTime=2027-03-10T11:00Z&endTime=2027-03-10T12:00Z" | value code)"
