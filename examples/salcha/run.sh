#!/bin/sh
# Salcha River Chinook, 1988.
set -eu
cd "$(dirname "$0")"
. ../step.sh

step "Selection by size and sex (Tables 2 and 3)" estimate contingency contingency.csv --where table=2,3 --yates
step "Capture by section and period (Tables 7 to 11)" estimate contingency contingency.csv --where table=7,8,9,10,11
step "Large fish, by Darroch's estimator" estimate stratified . --where size=large
step "Small fish" estimate petersen size_strata.csv --where size=small
step "All fish pooled, and tag loss" estimate petersen --marked 459 --examined 873 --recaptured 92 --lost-primary 10
step "Age, sex and eggs" estimate composition ages.csv --abundance large=2968.28:303.26 --abundance small=1592.56:465.46
step "The aerial peak against the estimate" estimate auc aerial.csv --against 4560.84
