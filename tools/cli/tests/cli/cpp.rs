//! `show --as cpp`, through a C++ compiler: `$CXX`, or else g++.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use unprescale_compiler::check;
use unprescale_reference::random::{Features, fixed_trials};

const WARNINGS: [&str; 7] = [
    "-Wall",
    "-Wextra",
    "-Wpedantic",
    "-Wshadow",
    "-Wconversion",
    "-Wold-style-cast",
    "-Werror",
];

fn sources() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/cpp")
}

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases")
}

#[track_caller]
fn output_of(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}\n{stdout}\n{stderr}");
    stdout.into_owned()
}

fn header(folder: &Path, setup: &str, runs: Option<&str>) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_unprescale"));
    command
        .current_dir(folder)
        .args(["show", setup, "--as", "cpp"]);
    output_of(command.args(runs.iter().flat_map(|runs| ["--runs", runs])))
}

/// Builds and runs a program whose headers are in `folder`.
fn run(folder: &Path, files: &[PathBuf], options: &[&str]) -> String {
    let program = folder.join("program");
    let mut compiler = Command::new(env::var_os("CXX").unwrap_or("g++".into()));
    compiler
        .args(["-std=c++17", "-pthread"])
        .args(WARNINGS)
        .args(options);
    compiler.arg("-I").arg(folder).arg("-I").arg(sources());
    output_of(compiler.args(files).arg("-o").arg(&program));
    output_of(&mut Command::new(program))
}

/// The statement that checks a case, through the function that RDataFrame calls.
fn statement(case: &Path) -> String {
    let read = |file| fs::read_to_string(case.join(file)).unwrap();
    let names = |file| {
        Vec::from_iter(
            read(file)
                .lines()
                .next()
                .unwrap()
                .split(',')
                .map(str::to_owned),
        )
    };
    let setup = check(&read("setup.trg")).unwrap();
    let mut columns = vec!["run".to_owned()];
    let events = names("events.csv");
    if names("runs.csv").contains(&"block".into()) {
        columns.extend(
            events
                .iter()
                .find(|name| ["block", "luminosityBlock"].contains(&name.as_str()))
                .cloned(),
        );
    }
    columns.extend(
        setup
            .vars
            .iter()
            .chain(&setup.flags)
            .map(|input| input.column.clone()),
    );
    let place = |column: &str| events.iter().position(|name| name == column).expect(column);
    let cell = |column: &String| format!(", row[{}]", place(column));
    let mut cells = String::from_iter(columns.iter().map(cell));
    for (item, column) in setup.raw_columns() {
        // A simulated event has its actual bit in the place of the raw one.
        let actual = events
            .iter()
            .position(|name| *name == setup.items[item].column);
        let (raw, actual) = (place(&column), actual.unwrap_or(0));
        write!(cells, ", row[method % 5 == 4 ? {actual} : {raw}]").unwrap();
    }
    cells.extend(
        setup
            .actual_columns()
            .iter()
            .map(|(_, column)| cell(column)),
    );
    for block in &setup.objects {
        let inputs = block.vars.iter().chain(block.flag_columns());
        cells.extend(inputs.map(|input| cell(&input.column) + ".list()"));
    }
    let mut measured = 0;
    let nuisances = setup.nuisances.iter().map(|nuisance| match &nuisance.name {
        Some(name) => format!("{:?}", name.text),
        None => {
            measured += 1;
            format!("\"#{measured}\"")
        }
    });
    let nuisances = Vec::from_iter(nuisances).join(", ");

    let name = &setup.name.text;
    let is_large = [
        "_12",
        "_16",
        "_64",
        "_128",
        "sparse_",
        "atlas_",
        "random_",
        "_24",
        "any_seed",
        "cms_egamma",
        "cms_jetmet",
        "cms_menu",
    ]
    .iter()
    .any(|mark| name.contains(mark));
    let tolerance = if is_large { 1e-10 } else { 1e-12 };
    format!(
        "check({case:?}, {tolerance:e}, {{{nuisances}}}, [](int method, bool average, const Cells& row) {{
            return unprescale_weigh_{name}(method, average{cells});
        }});\n"
    )
}

/// All the headers share one translation unit, as they may in an analysis.
fn check_cases(folder: &Path, cases: &[PathBuf]) {
    let (mut includes, mut statements, mut expected) =
        (String::new(), String::new(), String::new());
    for (number, case) in cases.iter().enumerate() {
        fs::write(
            folder.join(format!("{number}.hpp")),
            header(case, "setup.trg", Some("runs.csv")),
        )
        .unwrap();
        writeln!(includes, "#include \"{number}.hpp\"").unwrap();
        statements += &statement(case);
        let events = fs::read_to_string(case.join("events.csv"))
            .unwrap()
            .lines()
            .count()
            - 1;
        writeln!(expected, "{events}").unwrap();
    }
    let main = folder.join("main.cpp");
    fs::write(
        &main,
        format!("{includes}#include \"cases.hpp\"\nint main() {{\n{statements}}}\n"),
    )
    .unwrap();
    assert_eq!(run(folder, &[main], &[]), expected);
}

#[test]
fn every_case() {
    let folders = fs::read_dir(cases())
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut cases: Vec<_> = folders.filter(|path| path.is_dir()).collect();
    cases.sort();
    check_cases(tempfile::tempdir().unwrap().path(), &cases);
}

#[test]
fn random_setups() {
    let folder = tempfile::tempdir().unwrap();
    let mut cases = Vec::new();
    for trial in fixed_trials(10)
        .into_iter()
        .chain(Features::ALL.trials("random_all", 15))
    {
        let case = folder.path().join(&trial.setup.name);
        fs::create_dir(&case).unwrap();
        for (name, content) in trial.files() {
            fs::write(case.join(name), content).unwrap();
        }
        cases.push(case);
    }
    check_cases(folder.path(), &cases);
}

#[test]
fn the_interface_works_with_awkward_names_in_two_translation_units() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, content: &str| fs::write(folder.path().join(name), content).unwrap();
    write("plain.trg", "setup plain { item a { efficiency: 0.5 } }");
    write("plain.hpp", &header(folder.path(), "plain.trg", None));
    write(
        "names.hpp",
        &header(&sources(), "names.trg", Some("names.csv")),
    );
    write(
        "other.cpp",
        "#include \"plain.hpp\"\n#include \"names.hpp\"\n",
    );
    let files = [
        sources().join("interface.cpp"),
        folder.path().join("other.cpp"),
    ];
    assert_eq!(run(folder.path(), &files, &["-O2"]), "passed\n");
}

#[test]
fn the_interface_works_with_objects_counters_and_nuisances() {
    let folder = tempfile::tempdir().unwrap();
    let text = header(&sources(), "objects.trg", None);
    fs::write(folder.path().join("objects.hpp"), text).unwrap();
    assert_eq!(
        run(folder.path(), &[sources().join("objects.cpp")], &[]),
        "passed\n"
    );
}

#[test]
fn the_example_of_the_manual_weighs() {
    let page = fs::read_to_string(cases().join("../../docs/cpp.md")).unwrap();
    let blocks = crate::docs::blocks(&page);
    let example = blocks.iter().find(|(_, text)| text.starts_with("using"));
    let folder = tempfile::tempdir().unwrap();
    let header = header(&cases().join("cms_muons"), "setup.trg", Some("runs.csv"));
    let program = format!(
        "{}#include <cstdio>\nint main() {{\n{}std::printf(\"%.5f %.5f\", by_run, averaged);\nreturn !(from_table > 1);\n}}\n",
        header.replace("#pragma once", ""),
        example.unwrap().1
    );
    let main = folder.path().join("main.cpp");
    fs::write(&main, program).unwrap();
    let printed = run(folder.path(), &[main], &[]);
    let isolated = 0.95 * 0.9 / (1.0 + f64::exp((21.0 - 44.4) / 2.0));
    let weight = |prescale: f64| 1.0 / (0.97 * (isolated + (1.0 - isolated) * 0.98 / prescale));
    let mean = 52.6 / (12.5 / 1300.0 + 40.1 / 900.0);
    let expected = format!("{:.5} {:.5}", weight(1300.0), weight(mean));
    assert_eq!(printed, expected);
}

#[test]
fn snapshots() {
    for (case, runs) in [
        ("three_chains_observed", None),
        ("turn_ons", None),
        ("correlated_pair", None),
        ("cms_muons", Some("runs.csv")),
        ("counters", None),
        ("measured_legs", Some("runs.csv")),
    ] {
        let header = header(&cases().join(case), "setup.trg", runs);
        // What all headers share is a source file of its own.
        let (_, own) = header.split_once("#endif  // UNPRESCALE_SUPPORT").unwrap();
        insta::assert_snapshot!(case, own.split_once("\n\n").unwrap().1);
    }
}
