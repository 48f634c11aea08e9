#!/usr/bin/env bash
# Measures what unprescale adds to the build of a user's crate, in a fresh folder.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export RUSTC_WRAPPER=
cargo init --quiet --name user --vcs none
cargo add --quiet unprescale --path "$root/runtime"
cp "$root/Cargo.lock" .
cargo fetch --quiet

# seconds LABEL [CARGO FLAGS]
seconds() {
    local TIMEFORMAT="%1R s (%1U s of CPU)  $1"
    shift
    time cargo build --quiet "$@"
}

# program CASE BODY: a crate with one setup, where BODY has `run`, `event` and `columns`.
program() {
    cat >src/main.rs <<END
#![allow(unused)]
unprescale::compile_file!("$root/tests/cases/$1/setup.trg");
use std::hint::black_box;
fn main() {
    let table: Option<($1::Run, $1::Event, $1::Columns)> = black_box(None);
    if let Some((run, event, columns)) = table { $2 }
}
END
}

both='black_box(run.inclusion(&event)); black_box(run.inclusion_into(columns, black_box(&mut [])));'
for profile in dev release; do
    echo 'fn main() {}' >src/main.rs
    seconds "$profile: cold build of $(cargo tree --prefix none --edges no-dev | cut -d' ' -f1 | sort -u | wc -l) crates" --profile $profile
    echo 'fn main() { }' >src/main.rs
    seconds "$profile: no setup" --profile $profile
    for case in cms_jets atlas_menu cms_menu; do
        program $case ''
        seconds "$profile: $case, no method called" --profile $profile
        program $case "$both"
        seconds "$profile: $case, Inclusion for events and columns" --profile $profile
    done
done

# The same through build.rs, which compiles the setup again only when it changes.
cargo add --quiet --build unprescale-compiler --path "$root/compiler"
cp "$root/tests/cases/cms_menu/setup.trg" .
echo 'fn main() { unprescale_compiler::build("setup.trg").unwrap(); }' >build.rs
program cms_menu "$both"
sed -i 's/^unprescale::compile_file.*/unprescale::include_setup!("cms_menu");/' src/main.rs
for profile in dev release; do
    cargo build --quiet --profile $profile
    echo >>setup.trg
    seconds "$profile: cms_menu through build.rs, after a change of the setup" --profile $profile
    echo >>src/main.rs
    seconds "$profile: cms_menu through build.rs, after a change of the program" --profile $profile
done
