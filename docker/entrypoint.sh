#!/bin/sh
# Started as root, become the owner of /certs, so that the host's user can read the keys there.
set -eu

if [ "$(id -u)" = 0 ] && [ "$(stat -c %u /certs)" != 0 ]; then
    HOME=/nonexistent exec setpriv --reuid "$(stat -c %u /certs)" --regid "$(stat -c %g /certs)" \
        --clear-groups topase-sim "$@"
fi
exec topase-sim "$@"
