#!/bin/sh
# Atnarko River Chinook, 2009, and the earlier years of its Appendix D.
set -eu
cd "$(dirname "$0")"
. ../step.sh

for year in 2001 2002 2003; do
	step "Petersen estimates of $year (Appendix D)" estimate petersen appendix_d.csv --where year=$year --estimator ricker --limits poisson-table
done
step "Coded-wire tags" estimate hatchery cwt.csv

step "Closure (Table 3)" estimate closure atnarko-closetest.inp
step "Goodness of fit (section 3.5)" estimate fit atnarko-as-run.inp
step "Open models, among them the report's 21 (Table 4)" estimate popan atnarko-as-run.inp
step "The best open model (Table 5)" estimate popan atnarko-as-run.inp --model 'p(g) phi(.) b(g*t)'
step "Closed models (Tables 6 to 8)" estimate closed atnarko-as-run.inp
