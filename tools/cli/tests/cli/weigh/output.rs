//! What is written, and what is left when the command does not finish.

use std::io::{Read, Write};
use std::process::Stdio;

use super::*;

/// Several pieces' worth, with weights that vary.
fn many_events() -> String {
    let rows: String = (0..60_000)
        .map(|event| format!("1,{},{}.25,1,{}\n", 5 + event, 11 + event % 70, event % 2))
        .collect();
    format!("run,block,pt,low,high\n{rows}")
}

fn names(folder: &Folder) -> Vec<PathBuf> {
    let mut names: Vec<_> = fs::read_dir(folder.path(""))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    names.sort();
    names
}

#[test]
fn every_row_is_written_with_its_weight() {
    let folder = Folder::new();
    let expected = "run,block,pt,low,high,weight\n1,5,20,1,0,4.0\n1,6,50,1,1,1.6\n2,1,70,0,1,2.0\n2,9,,0,0,0.0\n";
    assert_eq!(folder.run(WEIGH).success().stdout, expected);
    assert_eq!(
        folder.run(&format!("{WEIGH} -o out.csv")).success().stdout,
        ""
    );
    assert_eq!(folder.read("out.csv"), expected);
    let mut piped = folder.command("weigh setup.trg - --runs runs.csv");
    assert_eq!(
        Outcome::of(piped.stdin(fs::File::open(folder.path("events.csv")).unwrap()))
            .success()
            .stdout,
        expected
    );
    assert!(
        folder
            .run(&format!("{WEIGH} --keep pt,r*"))
            .stdout
            .starts_with("pt,run,weight\n20,1,4.0\n")
    );
    assert_eq!(
        folder.run(&format!("{WEIGH} --keep weight")).stdout,
        "weight\n4.0\n1.6\n2.0\n0.0\n"
    );
}

#[test]
fn several_files_give_all_their_columns() {
    let folder = Folder::new().with("other.csv", "high,eta,low,pt,block,run\n0,1.5,1,20,5,1\n");
    let output = folder
        .run(&format!("{WEIGH} other.csv"))
        .says("`eta`")
        .success()
        .stdout;
    assert!(
        output.starts_with("run,block,pt,low,high,eta,weight\n1,5,20,1,0,,4.0\n"),
        "{output}"
    );
    assert!(output.ends_with("\n1,5,20,1,0,1.5,4.0\n"), "{output}");
}

#[test]
fn a_file_without_events_gives_a_header() {
    let folder = Folder::new().with("events.csv", "run,block,pt,low,high");
    assert_eq!(
        folder.run(WEIGH).success().stdout,
        "run,block,pt,low,high,weight\n"
    );
    folder
        .run(&format!("{WEIGH} --column first -o none.parquet"))
        .success();
    assert_eq!(
        folder
            .run("weigh setup.trg none.parquet --runs runs.csv")
            .weights(),
        [0.0; 0]
    );
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    let folder = Folder::new().with("events.csv", many_events());
    for (input, output) in [
        ("events.csv", "a.csv"),
        ("events.csv", "a.parquet"),
        ("a.parquet", "b.parquet"),
    ] {
        let [one, five] = [1, 5].map(|threads| {
            let options = format!("--keep run,block,pt,low,high --summary summary.json --threads {threads} -o {output}");
            folder.run(&format!("weigh setup.trg {input} --runs runs.csv {options}")).success();
            (fs::read(folder.path(output)).unwrap(), folder.read("summary.json"))
        });
        assert!(one == five, "{input} to {output}");
    }
    let expected: Vec<f64> = (0..60_000)
        .map(|event| if 11 + event % 70 >= 40 { 1.6 } else { 4.0 })
        .collect();
    assert!(column(&folder.read("a.csv"), "weight") == Some(expected));
}

#[test]
fn a_failure_leaves_no_file_and_harms_none() {
    let folder = Folder::new()
        .with("events.csv", many_events() + "9,1,1,1,1\n")
        .with("old.csv", "old");
    let before = names(&folder);
    for output in ["old.csv", "new.parquet"] {
        folder
            .run(&format!("{WEIGH} --summary summary.json -o {output}"))
            .fails("line 60002");
    }
    assert_eq!(
        (names(&folder), folder.read("old.csv")),
        (before, "old".to_owned())
    );
}

#[test]
#[cfg(target_os = "linux")]
fn nor_does_a_kill() {
    let folder = Folder::new().with("old.csv", "old");
    let before = names(&folder);
    let mut child = folder
        .command("weigh setup.trg - --runs runs.csv -o old.csv")
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    // The pipe holds little, so the command is past the header's sample, and writing, when this returns.
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(many_events().repeat(2).as_bytes())
        .unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(
        (names(&folder), folder.read("old.csv")),
        (before, "old".to_owned())
    );
}

#[test]
fn an_output_may_not_be_an_input() {
    let folder = Folder::new();
    for option in ["-o ./events.csv", "-o runs.csv", "--summary setup.trg"] {
        folder
            .run(&format!("{WEIGH} {option}"))
            .fails("it is also an input");
    }
    folder
        .run(&format!("{WEIGH} -o out.csv --summary ./out.csv"))
        .fails("it is named for two outputs");
    folder
        .run(&format!("{WEIGH} --summary -"))
        .fails("this output needs a file");
    assert_eq!(
        [
            folder.read("events.csv"),
            folder.read("runs.csv"),
            folder.read("setup.trg")
        ],
        [EVENTS, RUNS, SETUP]
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new().with("events.csv", many_events());
    let mut child = folder
        .command(WEIGH)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &b""[..])
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_behind_standard_output_is_added_to_unless_it_is_an_input() {
    let folder = Folder::new().with("log", "old\n");
    let append = |name, options| {
        let file = fs::File::options().append(true).open(folder.path(name));
        Outcome::of(
            folder
                .command(&format!("{WEIGH} {options}"))
                .stdout(file.unwrap()),
        )
    };
    append("log", "--keep weight -o /dev/stdout").success();
    assert_eq!(folder.read("log"), "old\nweight\n4.0\n1.6\n2.0\n0.0\n");
    append("events.csv", "").fails("it is also an input");
}
