# Completion of redd for fish.
function __redd_candidates
    set -l words (commandline -opc)
    set -e words[1]
    set -l partial (commandline -ct)
    command redd completion fish --word=$words --word="$partial" 2>/dev/null | string match --entire ''
end
complete -c redd -f -n '__redd_candidates >/dev/null' -a '(__redd_candidates)'
