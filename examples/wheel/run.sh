#!/bin/sh
# A simulated fish-wheel season, from receiver logs to abundance, timing and spawners by tributary.
# A wheel at the mouth tags about 1,800 fish, 120 of them with radios, and a second wheel in the canyon looks for the tags.
set -eu
cd "$(dirname "$0")"
. ../step.sh
. ../simulated.sh

step "Simulate the season" simulate study --design wheel --seed 1 --noise 0.1
cd study
step "Import the logs" import logs
step "Abundance and timing, with the plain tags scaled by the radios' drop-out" estimate spline
step "Spawners by tributary" estimate distribution

printf '\n== Against the truth\n'
redd=${REDD:-redd}
"$redd" estimate spline --format csv >run.csv
"$redd" estimate spline --table timing --format csv >timing.csv
"$redd" estimate distribution --table areas --format csv >areas.csv 2>/dev/null
run=$(cell count quantity=escapement <truth/abundance.csv)
half=$(awk -F, -v run="$run" 'NR > 1 && (passed += $2) >= run / 2 { print $1; exit }' truth/timing.csv)
holds "The run" "$run" "$(cell lower <run.csv)" "$(cell upper <run.csv)"
holds "Its middle day" "$half" "$(cell date_lower share=0.5 <timing.csv)" "$(cell date_upper share=0.5 <timing.csv)"
for area in alder birch cedar upper; do
	holds "$area" "$(cell count area=$area <truth/abundance.csv)" \
		"$(cell spawners_lower area=$area <areas.csv)" "$(cell spawners_upper area=$area <areas.csv)"
done
