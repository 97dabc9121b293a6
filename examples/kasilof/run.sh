#!/bin/sh
# Kasilof River coho, 2008.
set -eu
cd "$(dirname "$0")"
. ../step.sh

step "The 160 timing models, ranked as in Table 3" estimate populations . --paper-aicc
step "Model 31e (Table 4)" estimate populations . --model 31e --total lake=WSNFIGCL --bootstrap 10000 --level 0.9
step "Chapman's estimate from the weirs" estimate petersen --marked 148 --examined 1317 --recaptured 10 --limits poisson --level 0.9
