#!/bin/sh
# Generates the header, and builds and runs weigh.cpp, all in a temporary folder.
set -eu
cd "$(dirname "$0")"
build=$(mktemp -d)
trap 'rm -r "$build"' EXIT

unprescale show ../data/jets.trg --as cpp --runs ../data/runs.csv > "$build/jets.hpp"
g++ -std=c++17 -I "$build" weigh.cpp -o "$build/weigh"
"$build/weigh"
