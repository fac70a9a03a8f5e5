#!/bin/sh
# Prints the changes that would tune this host for ante. With --apply, as root, it makes them, until the next boot.
set -eu

case "${1-}" in
    "") apply=false ;;
    --apply) apply=true ;;
    *) echo "usage: $0 [--apply]" >&2; exit 2 ;;
esac

changes=0
change() { # FILE NOW WANTED
    echo "$1: $2 -> $3"
    changes=$((changes + 1))
    if $apply; then echo "$3" > "$1"; fi
}

at_least() { # FILE WANTED
    if [ -r "$1" ] && [ "$(cat "$1")" -lt "$2" ]; then change "$1" "$(cat "$1")" "$2"; fi
}

at_least /proc/sys/net/core/rmem_max 33554432
at_least /proc/sys/net/core/wmem_max 4194304
at_least /proc/sys/net/core/somaxconn 4096
# The kernel's statistics timer otherwise interrupts every core once a second.
at_least /proc/sys/vm/stat_interval 60

pages=/sys/kernel/mm/transparent_hugepage/enabled
if grep -qs '\[never\]' $pages; then change $pages never madvise; fi

for governor in /sys/devices/system/cpu/cpu*/cpufreq/scaling_governor; do
    if [ -r "$governor" ] && [ "$(cat "$governor")" != performance ]; then
        change "$governor" "$(cat "$governor")" performance
    fi
done

if $apply; then echo "Made $changes changes."; else echo "$changes changes would be made. Run with --apply to make them."; fi
echo "Isolating cores takes a reboot: see deploy/server.toml. 'ante doctor' checks the result."
