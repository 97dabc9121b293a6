#!/bin/sh
# A simulated smolt season, from receiver logs to survival by reach.
# 200 smolts leave two traps and go down past four stations each. Every station misses some.
set -eu
cd "$(dirname "$0")"
. ../step.sh
. ../simulated.sh

step "Simulate the season" simulate study --design smolts --fish 200 --seed 1 --noise 0.1
cd study
step "Import the logs" import logs
step "Survival by reach, and detection by station" estimate reaches
step "Time from the canyon to the fence" estimate passage --from canyon --to fence

printf '\n== Against the truth\n'
"${REDD:-redd}" estimate reaches --table reaches --format csv >reaches.csv
# reach WHAT TRUTH_KEYS OUR_KEYS
reach() {
	holds "Survival $1" "$(cell survival "$2" <truth/reaches.csv)" "$(cell survival_lower "$3" <reaches.csv)" "$(cell survival_upper "$3" <reaches.csv)"
}
reach "to upper" to=upper station=upper
reach "to alder" to=alder station=alder
reach "from upper to canyon" from=upper from=upper
reach "from alder to canyon" from=alder from=alder
reach "from canyon to fence" from=canyon from=canyon
