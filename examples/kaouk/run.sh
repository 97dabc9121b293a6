#!/bin/sh
# Kaouk River Chinook, 2010: this folder is a study, with the published sightings in place of receiver logs.
set -eu
cd "$(dirname "$0")"
. ../step.sh

step "Petersen estimate (Table 6)" estimate petersen
step "By sex (Table 6)" estimate petersen --by sex --table strata
step "Assumptions, closure and precision" estimate
step "Age and length (Tables 7 and 8)" estimate composition

step "Closure of scheme 45-6 (Appendix 3, Table 1)" estimate closure kaouk-45-6.inp
for method in closed huggins; do
	step "The four $method models of scheme 45-6 (Tables 3 to 6)" estimate $method kaouk-45-6.inp \
		--model 'p(t)=c' --model 'p(t) c(t)' --model 'p(.) c(.)' --model 'p(.)=c'
done
step "Closure of scheme 61-5 (Table 2)" estimate closure kaouk-61-5.inp
step "The best open model of scheme 61-5, with the report's count of parameters (Tables 7 and 8)" \
	estimate popan kaouk-61-5.inp --model 'p(.) phi(t) b(t) K=8'
