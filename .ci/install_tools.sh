#!/usr/bin/env bash
# Usage: install_tools.sh COMMAND=PACKAGE...
# As root on Debian or Ubuntu, install the packages of missing commands. Elsewhere, the tests that
# need them skip and say why.
set -euo pipefail
missing=()
for pair in "$@"; do
    PATH="$PATH:/usr/sbin" command -v "${pair%=*}" > /dev/null || missing+=("${pair#*=}")
done
if [ ${#missing[@]} -gt 0 ] && [ "$(id -u)" = 0 ] && command -v apt-get > /dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${missing[@]}" > /dev/null
fi
