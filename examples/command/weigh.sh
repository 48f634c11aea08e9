#!/bin/sh
# Checks a setup and its run table, and then weighs a file of events.
set -eu
cd "$(dirname "$0")/../data"

unprescale check jets.trg --runs runs.csv --deny-warnings

# The events go to standard output with a new column, and a summary to standard error.
unprescale weigh jets.trg events.csv --runs runs.csv
