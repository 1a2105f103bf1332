# Bash completion for rtctl, which itself knows its commands, options and components.

_rtctl()
{
    # Bash's own words break at the colon of HOST:PORT, so the line is split afresh.
    local line=${COMP_LINE:0:COMP_POINT} words choice
    read -ra words <<<"$line"
    [[ $line == *[[:space:]] ]] && words+=("")
    COMPREPLY=()
    while IFS= read -r choice; do
        # Names come from the network, so they are quoted before they reach the command line.
        printf -v choice %q "$choice"
        COMPREPLY+=("$choice")
    done < <("${1/#\~/$HOME}" complete -- "${words[@]:1}" 2>/dev/null)
}

complete -o default -F _rtctl rtctl
