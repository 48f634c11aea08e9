//! What `show` prints for LaTeX and Graphviz, through those programs.

use std::fs;
use std::path::Path;
use std::process::Command;

/// Between them: every kind of term, long formulas, long names, and text full of special characters.
const SETUPS: [&str; 12] = [
    "compiler/tests/compiler/views/awkward.trg",
    "tests/cases/functions/setup.trg",
    "tests/cases/correlated_pair/setup.trg",
    "tests/cases/coherent_set/setup.trg",
    "tests/cases/mixed_seeds/setup.trg",
    "tests/cases/cms_jets/setup.trg",
    "tests/cases/cms_turn_ons/setup.trg",
    "tests/cases/cms_dimuon/setup.trg",
    "tests/cases/measured_legs/setup.trg",
    "tests/cases/matched_legs/setup.trg",
    "tests/cases/cms_egamma/setup.trg",
    "compiler/tests/compiler/views/dijet.trg",
];

/// What a command prints, once it has succeeded.
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [printed, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {printed}{errors}");
    printed
}

fn show(setup: &str, view: &str) -> String {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    output(
        Command::new(env!("CARGO_BIN_EXE_unprescale"))
            .current_dir(root)
            .args(["show", setup, "--as", view]),
    )
}

/// Runs a program on a file with this text.
fn render(program: &str, option: &str, text: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("view.tex"), text).unwrap();
    output(
        Command::new(program)
            .current_dir(&folder)
            .args([option, "view.tex"]),
    )
}

#[test]
#[cfg_attr(not(pdflatex), ignore = "needs pdflatex")]
fn formulas_typeset_inside_the_page() {
    // The others are pasted into the first document, as into a note. That also saves starts of TeX.
    let mut note = show(SETUPS[0], "latex").replace("\n\\end{document}\n", "");
    for setup in &SETUPS[1..] {
        let document = show(setup, "latex");
        note += &document
            [document.find("\n\\begingroup").unwrap()..document.rfind("\\end{document}").unwrap()];
    }
    let log = render("pdflatex", "-halt-on-error", &(note + "\\end{document}\n"));
    assert!(
        log.contains("Output written") && !log.contains("Overfull"),
        "{log}"
    );
}

#[test]
#[cfg_attr(not(dot), ignore = "needs dot")]
fn pictures_draw() {
    let graphs = SETUPS.map(|setup| show(setup, "dot")).concat();
    assert_eq!(
        render("dot", "-Tsvg", &graphs).matches("</svg>").count(),
        SETUPS.len()
    );
}

#[test]
#[cfg_attr(not(dot), ignore = "needs dot")]
fn a_ladder_stands_upright() {
    let layout = render(
        "dot",
        "-Tplain",
        &show("compiler/tests/compiler/views/dijet.trg", "dot"),
    );
    let numbers = |start: &str| {
        let line = layout
            .lines()
            .find_map(|line| line.strip_prefix(start))
            .unwrap();
        Vec::from_iter(line.split(' ').map_while(|word| word.parse::<f64>().ok()))
    };
    for ladder in [
        "L1_J15 L1_J30 L1_J50 L1_J100",
        "HLT_j45 HLT_j60 HLT_j85 HLT_j110 HLT_j175 HLT_j260 HLT_j420",
    ] {
        let places = Vec::from_iter(
            ladder
                .split(' ')
                .map(|item| numbers(&format!("node {item} "))),
        );
        assert!(
            places
                .windows(2)
                .all(|pair| pair[0][0] == pair[1][0] && pair[0][1] > pair[1][1]),
            "{layout}"
        );
    }
    // In inches.
    assert!(numbers("graph 1 ")[0] < 7.0, "{layout}");
}
