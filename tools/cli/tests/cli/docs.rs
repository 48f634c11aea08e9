//! Keeps the README and the manual true.
//!
//! - A `trg` block is a whole setup that compiles.
//! - A block with a file name after its language, as in `csv runs.csv`, is saved under that name.
//!   If the file is one of the repository's, the block must equal it.
//! - In a `console` block, the lines after `$ unprescale ...` or `$ cat FILE` are what that prints:
//!   standard output, then standard error. A command may end in `| head -N` or `> FILE`. A line of
//!   `...` stands for any lines, and `...` within a line for any text.
//!
//! The commands of a page run in order, in a scratch folder with a copy of the cases.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => _ = fs::copy(entry.path(), to.join(entry.file_name())).unwrap(),
        }
    }
}

/// The words after each opening fence, and the block's text.
pub fn blocks(page: &str) -> Vec<(Vec<&str>, String)> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines());
    while let Some(line) = lines.next() {
        if let Some(info) = line.trim_start().strip_prefix("```") {
            let indent = &line[..line.len() - line.trim_start().len()];
            let inside = lines.by_ref().take_while(|line| line.trim() != "```");
            let text =
                inside.map(|line| format!("{}\n", line.strip_prefix(indent).unwrap_or(line)));
            blocks.push((info.split_whitespace().collect(), text.collect()));
        }
    }
    blocks
}

/// Splits at spaces outside quotes.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for character in line.chars() {
        match (quote, character) {
            (None, '"' | '\'') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            (None, ' ') => words.push(String::new()),
            _ => words.last_mut().unwrap().push(character),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// What a terminal shows for the command.
fn run(line: &str, folder: &Path) -> String {
    let words = words(line);
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let (command, tail) = words.split_at(
        words
            .iter()
            .position(|word| ["|", ">"].contains(word))
            .unwrap_or(words.len()),
    );
    let (stdout, stderr) = match command {
        ["cat", file] => (
            fs::read_to_string(folder.join(file)).unwrap(),
            String::new(),
        ),
        ["unprescale", arguments @ ..] => {
            let mut command = Command::new(env!("CARGO_BIN_EXE_unprescale"));
            let output = command
                .args(arguments)
                .current_dir(folder)
                .output()
                .unwrap();
            (
                String::from_utf8(output.stdout).unwrap(),
                String::from_utf8(output.stderr).unwrap(),
            )
        }
        _ => panic!("`{line}` cannot be checked: put it in an `sh` block"),
    };
    match tail {
        [] => stdout + &stderr,
        ["|", "head", count] => {
            stdout
                .split_inclusive('\n')
                .take(count[1..].parse().unwrap())
                .collect::<String>()
                + &stderr
        }
        [">", file] => {
            fs::write(folder.join(file), stdout).unwrap();
            stderr
        }
        _ => panic!("`{line}` can only end in `| head -N` or `> FILE`"),
    }
}

fn line_matches(quoted: &str, printed: &str) -> bool {
    let Some((start, rest)) = quoted.split_once("...") else {
        return quoted.trim_end() == printed.trim_end();
    };
    let skipped = |tail: &str| {
        (0..=tail.len()).any(|at| tail.get(at..).is_some_and(|tail| line_matches(rest, tail)))
    };
    printed.strip_prefix(start).is_some_and(skipped)
}

fn lines_match(quoted: &[&str], printed: &[&str]) -> bool {
    match (quoted, printed) {
        ([], _) => printed.is_empty(),
        ([first, rest @ ..], _) if first.trim() == "..." => {
            (0..=printed.len()).any(|at| lines_match(rest, &printed[at..]))
        }
        ([first, rest @ ..], [line, more @ ..]) => {
            line_matches(first, line) && lines_match(rest, more)
        }
        (_, []) => false,
    }
}

/// What is untrue in a `console` block.
fn check_console(block: &str, folder: &Path) -> Vec<String> {
    let block = format!("\n{}", block.replace("\\\n", " "));
    let mut faults = Vec::new();
    for step in block.split("\n$ ").skip(1) {
        let (line, quoted) = step.split_once('\n').unwrap_or((step, ""));
        let printed = run(line, folder);
        let [quoted, lines] =
            [quoted, &printed].map(|text| text.trim_end().lines().collect::<Vec<_>>());
        if !lines_match(&quoted, &lines) {
            faults.push(format!("`{line}` prints:\n{printed}"));
        }
    }
    faults
}

/// What is untrue on a page.
fn check_page(page: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    for part in ["tests/cases", "docs"] {
        copy(&root().join(part), &folder.path().join(part));
    }
    let mut faults = Vec::new();
    for (info, text) in blocks(page) {
        if let [_, file] = info[..] {
            if fs::read_to_string(root().join(file))
                .is_ok_and(|real| real.replace('\r', "") != text)
            {
                faults.push(format!("the block differs from {file}"));
            }
            let path = folder.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, &text).unwrap();
        }
        match info.first() {
            Some(&"trg") => faults.extend(
                unprescale_compiler::Source::new("a block", &text)
                    .compile()
                    .err()
                    .map(|e| e.to_string()),
            ),
            Some(&"console") => faults.extend(check_console(&text, folder.path())),
            _ => {}
        }
    }
    faults
}

#[test]
fn quoted_outputs_and_setups_are_true() {
    let manual = fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut faults = Vec::new();
    for page in manual
        .chain([root().join("README.md")])
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
    {
        let name = page.file_name().unwrap().display();
        faults.extend(
            check_page(&fs::read_to_string(&page).unwrap())
                .iter()
                .map(|fault| format!("{name}: {fault}")),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_untrue_page_is_found_out() {
    let page = |output: &str| {
        format!(
            "```csv a.csv\none\ntwo words\nthree\n```\n```console\n$ cat a.csv\n{output}\n```\n"
        )
    };
    for true_output in ["one\ntwo words\nthree", "one\n...", "...\nt...ds\nthree"] {
        assert!(check_page(&page(true_output)).is_empty(), "{true_output}");
    }
    for untrue in ["one\ntwo words", "one\ntwo\nthree", "...\nfour\n..."] {
        assert_eq!(check_page(&page(untrue)).len(), 1, "{untrue}");
    }
    assert_eq!(check_page("```trg\nsetup s {}\n```\n").len(), 1);
}

/// Graphviz lays a picture out differently from version to version, so only its content is compared.
#[test]
fn the_pictures_show_what_the_command_prints() {
    for name in ["three_chains", "mixed_seeds"] {
        let dot = run(
            &format!("unprescale show tests/cases/{name}/setup.trg --as dot"),
            &root(),
        );
        let svg = fs::read_to_string(root().join(format!("docs/{name}.svg"))).unwrap();
        let svg = svg.replace("&#45;&gt;", " -> ");
        let statements: Vec<_> = dot
            .lines()
            .map(str::trim)
            .filter(|line| line.starts_with('"'))
            .collect();
        for statement in &statements {
            let title = statement
                .split([';', '['])
                .next()
                .unwrap()
                .trim()
                .replace('"', "");
            assert!(
                svg.contains(&format!("<title>{title}</title>")),
                "{name}: {title}"
            );
        }
        assert_eq!(
            svg.matches("class=\"node\"").count() + svg.matches("class=\"edge\"").count(),
            statements.len()
        );
        for label in dot
            .split("label=\"")
            .skip(1)
            .flat_map(|rest| rest.split('"').next().unwrap().split("\\n"))
        {
            assert!(svg.contains(&format!(">{label}</text>")), "{name}: {label}");
        }
    }
}
