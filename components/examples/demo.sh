#!/bin/bash
# What `./run demo` shows: a tool attaches an observer to a running component.
# Usage: demo.sh BUILD_FOLDER
set -euo pipefail
build=$(readlink -f "$1")
config=$(readlink -f "$(dirname "$0")/../../etc/rtc.conf")
scratch=$(mktemp -d)
PATH=$build/bin:$PATH

clean_up() {
    local status=$? pid
    for pid in $(jobs -p | tac); do
        kill "$pid" 2>/dev/null && wait "$pid" || true
    done
    if ((status != 0)); then
        echo "The demo stopped early. The programs' logs end like this:" >&2
        tail -n 20 "$scratch"/*.log >&2
    fi
    rm -rf "$scratch"
}
trap clean_up EXIT

heading() {
    printf '\n== %s\n' "$1"
}

# Prints the command, then runs it.
show() {
    echo "\$ $*"
    "$@"
}

# await TEXT FILE PID: fails if the process ends, or half a minute passes, before it has written so.
await() {
    local deadline=$((SECONDS + 30))
    until grep -qsi -- "$1" "$2"; do
        kill -0 "$3" 2>/dev/null && ((SECONDS < deadline)) || return 1
        sleep 0.02
    done
}

# omniNames exits when its port is taken, and then another is tried.
start_name_server() {
    local attempt
    for attempt in {1..20}; do
        names=127.0.0.1:$((10000 + RANDOM % 2000))
        mkdir "$scratch/$attempt"
        omniNames -start -nohostname -ignoreport -datadir "$scratch/$attempt" \
            -ORBendPoint "giop:tcp:$names" >"$scratch/names.log" 2>&1 &
        if await "Root context is" "$scratch/names.log" $!; then
            return
        fi
    done
    return 1
}

heading "Start a name server and a manager"
start_name_server
echo "omniNames listens on $names"
# The last option keeps it from joining a master manager that is already running here.
options=(-o "corba.nameservers:$names" -o corba.endpoints:127.0.0.1: -o corba.master_manager:)
echo "\$ rtcd -f etc/rtc.conf ${options[*]} &"
rtcd -f "$config" "${options[@]}" >"$scratch/rtcd.log" 2>&1 &
manager=$!

heading "Find the component by its name"
show rtctl -n "$names" wait SeqOut0
show rtctl -n "$names" ls
show rtctl -n "$names" show SeqOut0

heading "Attach an observer, with Configuration::add_service_profile"
echo "\$ rtctl -n $names watch SeqOut0 &"
events=$scratch/watch.log
# The indented lines are the observer's. Each reaches the file only after it has been shown.
relay() {
    while IFS= read -r line; do
        echo "    $line"
        echo "$line" >>"$events"
    done
}
mkfifo "$scratch/watch"
relay <"$scratch/watch" &
relay=$!
env --default-signal=INT rtctl -n "$names" watch SeqOut0 >"$scratch/watch" 2>&1 &
watcher=$!
await attached "$events" $watcher

heading "Activate and deactivate it; events arrive as they happen"
show rtctl -n "$names" activate SeqOut0
await '\bACTIVE:0' "$events" $watcher
show rtctl -n "$names" deactivate SeqOut0
await INACTIVE:0 "$events" $watcher

heading "Detach the observer, and shut down"
kill -INT $watcher
wait $watcher
wait $relay
kill -TERM $manager
wait $manager
echo "The manager finalized its component and exited with 0."
