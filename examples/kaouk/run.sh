#!/bin/sh
# Kaouk River Chinook, 2010: this folder is a study, with the published sightings in place of receiver logs.
set -eu
cd "$(dirname "$0")"
. ../step.sh

step "Petersen estimate (Table 6)" estimate petersen
step "By sex (Table 6)" estimate petersen --by sex --table strata
step "Assumptions, closure and precision" estimate
step "Age and length (Tables 7 and 8)" estimate composition
