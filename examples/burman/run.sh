#!/bin/sh
# Burman River Chinook, 2009.
set -eu
cd "$(dirname "$0")"
. ../step.sh

step "Petersen estimates by sex (Table 3), with removals" estimate petersen petersen.csv
step "Marked share by sample (Table 5)" estimate contingency contingency.csv --where table=5
step "Age and sex (Table 10)" estimate composition ages.csv
step "Origin (Table 12)" estimate composition origin.csv --where year=2009
step "Adults pooled, with removals" estimate petersen petersen.csv --where group=adults
step "The area-under-the-curve index against that" estimate auc --index 1801 --against 1858.83:285
