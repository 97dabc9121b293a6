#!/bin/sh
# Atnarko River Chinook, 2009, and the earlier years of its Appendix D.
set -eu
cd "$(dirname "$0")"
. ../step.sh

for year in 2001 2002 2003; do
	step "Petersen estimates of $year (Appendix D)" estimate petersen appendix_d.csv --where year=$year --estimator ricker --limits poisson-table
done
step "Coded-wire tags" estimate hatchery cwt.csv
