//! Files that once gave a wrong sum in silence, and files as other tools make them.

use std::fs;

use crate::weigh::Folder;

/// `low` alone accepts, so the weight is its prescale.
const SETUP: &str =
    "setup s { var pt; item low { efficiency: 1 } item high { efficiency: 1, expected: pt > 75 } }";
const WEIGH: &str = "weigh setup.trg events.csv --runs runs.csv";

fn folder() -> Folder {
    Folder::new()
        .with("setup.trg", SETUP)
        .with("runs.csv", "run,lumi,low,high\n1,3,20,1\n")
        .with("events.csv", "run,pt,low,high\n1,30,1,0\n")
}

#[test]
#[cfg(unix)]
fn a_file_is_not_read_twice_under_any_name() {
    let folder = folder().with("copy.csv", "run,pt,low,high\n1,30,1,0\n");
    fs::hard_link(folder.path("events.csv"), folder.path("hard.csv")).unwrap();
    std::os::unix::fs::symlink("events.csv", folder.path("soft.csv")).unwrap();
    for name in ["events.csv", "./events.csv", "hard.csv", "soft.csv"] {
        for command in ["weigh", "compare"] {
            let line = format!("{command} setup.trg events.csv {name} --runs runs.csv");
            folder.run(&line).fails("its events would count twice");
        }
    }
    assert_eq!(
        folder.run(&format!("{WEIGH} copy.csv")).weights(),
        [20.0; 2]
    );
}

#[test]
fn joined_files_must_have_one_header() {
    let runs = |header| format!("# run,lumi,low,high\n2,3,7,1\n# {header}\n1,3,20,1\n");
    assert_eq!(
        folder()
            .with("runs.csv", runs("run,lumi,low,high"))
            .run(WEIGH)
            .weights(),
        [20.0]
    );
    (folder()
        .with("runs.csv", runs("run,lumi,high,low"))
        .run(WEIGH))
    .fails("runs.csv, line 3: this comment is a header");
    let events = "# run,pt,low,high\n1,100,0,1\n# run,pt,high,low\n1,50,0,1\n";
    (folder().with("events.csv", events).run(WEIGH))
        .fails("events.csv, line 3: this comment is a header");
}

#[test]
fn rows_that_are_skipped_as_comments_are_counted() {
    let folder = folder()
        .with("events.csv", "label,run,pt,low,high,note\n#1,1,30,1,0,a\nx2,1,30,1,0,fill # 3\n#3,1,30,1,0,c\n\"#4\",1,30,1,0,d\n")
        .with("runs.csv", "period,run,lumi,low,high\nA,1,3,20,1\n#2,2,3,20,1\n");
    let outcome = (folder.run(&format!("{WEIGH} -q")).success())
        .says("note: events.csv: 2 lines, from line 2 on, have the cells of a row")
        .says("note: runs.csv: line 3 has the cells of a row");
    assert!(
        outcome
            .stdout
            .ends_with("weight\nx2,1,30,1,0,\"fill # 3\",20.0\n\"#4\",1,30,1,0,d,20.0\n")
    );
    let moved = self::folder().with("events.csv", "run,pt,low,high,label\n1,30,1,0,#1\n");
    moved
        .run(&format!("{WEIGH} --keep label,* --column w -o moved.csv"))
        .success();
    assert_eq!(
        moved
            .run("weigh setup.trg moved.csv --runs runs.csv")
            .weights(),
        [20.0]
    );
    // This takes two passes.
    folder
        .run(&format!("{WEIGH} -o out.parquet"))
        .says("events.csv: 2 lines");
    folder
        .run("compare setup.trg events.csv --runs runs.csv")
        .says("events.csv: 2 lines");
    folder
        .run("check setup.trg --runs runs.csv")
        .success()
        .says("runs.csv: line 3");
}

#[test]
fn a_prescale_that_may_be_thousands_is_refused() {
    for runs in [
        "run,low,high,columns\n1,\"1,024\",1,\"3,4\"\n",
        "run\tlow\thigh\n1\t1.300\t1\n",
    ] {
        folder()
            .with("runs.csv", runs)
            .run(WEIGH)
            .fails("is ambiguous");
    }
    for runs in [
        "run,low,high\n1,1.250,1\n",
        "run\tlow\thigh\n1\t1.250\t1.000\n",
        "run\tlumi\tlow\thigh\n1\t0.5\t1.250\t1\n",
    ] {
        assert_eq!(folder().with("runs.csv", runs).run(WEIGH).weights(), [1.25]);
    }
}

#[test]
fn luminosities_may_not_overflow() {
    let runs = "run,period,lumi,low,high\n1,A,1e308,20,1\n2,B,1e308,20,1\n";
    folder()
        .with("runs.csv", runs)
        .run(WEIGH)
        .fails("line 3, column `lumi`: with `1e308` the luminosities add up to infinity");
}

#[test]
#[cfg(unix)]
fn no_command_passes_on_what_steers_a_terminal() {
    let bad = "\u{1b}[31m\u{9b}\u{202e}\u{200f}";
    let folder = folder()
        .with("mask.json", "{\"\\u001b[31m\u{202e}\": [[1, 2]]}")
        .with(
            "periods.csv",
            format!("run,period,lumi,low,high\n1,{bad}A,1,2,1\n2,B,1,2,1\n"),
        )
        .with("cell.csv", format!("run,pt,low,high\n1,{bad},1,0\n"))
        .with(&format!("{bad}.trg"), SETUP)
        .with(
            &format!("{bad}.csv"),
            format!("run,pt,low,high,{bad}\n1,30,1,0,1\n1,80,1,1,2\n"),
        );
    for line in [
        format!("{WEIGH} --mask mask.json"),
        format!("{WEIGH} --keep {bad}"),
        format!("{WEIGH} --method {bad}"),
        format!("{WEIGH} -o {bad}/out.csv"),
        format!("weigh setup.trg no{bad}.csv --runs runs.csv"),
        "weigh setup.trg cell.csv --runs runs.csv".into(),
        format!("weigh setup.trg {bad}.csv --runs periods.csv --average -o out.csv"),
        format!("explain setup.trg {bad}.csv --line 2 --runs periods.csv"),
        format!("compare setup.trg {bad}.csv --runs periods.csv --by {bad}=0,1,3"),
        format!(
            "efficiency setup.trg {bad}.csv --runs periods.csv --item high --reference low --by {bad}=0,1,3"
        ),
        format!("check {bad}.trg --runs periods.csv"),
        format!("show {bad}.trg --as cpp --runs periods.csv"),
        format!("simulate setup.trg --runs periods.csv --seed 1 --events 1 --draw {bad}=1"),
        format!("import correctionlib {bad}.csv"),
    ] {
        let outcome = folder.run(&line);
        let text = outcome.stdout + &outcome.stderr;
        assert!(
            !text.is_empty() && !text.contains(['\u{1b}', '\u{9b}', '\u{202e}', '\u{200f}']),
            "{line:?}: {text:?}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_output_appears_unless_all_do() {
    let folder = folder();
    for line in [
        format!("{WEIGH} -o out.csv --summary /dev/full"),
        "simulate setup.trg --runs runs.csv --seed 1 --events 9 --draw pt=30 -o out.csv --truth-output truth.csv --counters first --counter-values /dev/full".into(),
    ] {
        folder.run(&line).fails("cannot write /dev/full");
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
    }
}

#[test]
#[cfg(unix)]
fn a_link_to_a_file_that_is_still_to_be_made_stays() {
    let folder = folder();
    std::os::unix::fs::symlink("target.csv", folder.path("link.csv")).unwrap();
    folder
        .run(&format!("{WEIGH} -o link.csv --summary target.csv"))
        .fails("named for two outputs");
    folder.run(&format!("{WEIGH} -o link.csv")).success();
    assert!(folder.path("link.csv").is_symlink() && folder.read("target.csv").ends_with(",20.0\n"));
}

#[test]
fn cells_keep_their_text_and_our_headings_are_no_formulas() {
    let folder = folder().with("events.csv", "run,pt,low,high,=note\n1,30,1,0,=1+1\n");
    let weighed = folder.run(&format!("{WEIGH} --column @w")).success().stdout;
    assert_eq!(weighed, "run,pt,low,high,=note,'@w\n1,30,1,0,=1+1,20.0\n");
    let folder = folder.with(
        "odd.trg",
        "setup s { item a as \"=a\" { efficiency: 1, prescale: 1 } }",
    );
    folder
        .run("simulate odd.trg --seed 1 --events 1 -o odd.csv")
        .success();
    assert!(folder.read("odd.csv").starts_with("run,'=a,'=a_raw\n"));
    assert_eq!(folder.run("weigh odd.trg odd.csv").weights(), [1.0]);
}

#[test]
fn columns_may_have_other_names() {
    let folder = folder()
        .with("setup.trg", "setup s { item hie as \"L1PSNM_hie\"; }")
        .with("runs.csv", "run,L1PSNM_hie\n1,2\n")
        .with(
            "events.csv",
            "runNumber,L1PSNM_hie,L1FTDL_hie,word\n1,1,1,4\n",
        );
    folder
        .run(WEIGH)
        .fails("help: name its column with --alias run=COLUMN");
    for raw in ["L1FTDL_hie", "word:2"] {
        let aliases = format!("--alias run=runNumber --alias L1PSNM_hie_raw={raw}");
        assert_eq!(folder.run(&format!("{WEIGH} {aliases}")).weights(), [2.0]);
        folder
            .run(&format!(
                "simulate setup.trg events.csv --runs runs.csv --seed 1 {aliases}"
            ))
            .success();
    }
    folder
        .run(&format!("{WEIGH} --alias run=a,run=b"))
        .fails("gives `run` twice");
    folder
        .run(&format!("{WEIGH} --alias run=runNumber,hie_raw=word:2"))
        .says("warning: --alias names `hie_raw`, which is not read");
}

#[test]
fn a_column_that_other_tools_would_take_for_the_weight_is_named() {
    let folder = folder().with("events.csv", "run,pt,low,high,Weight\n1,30,1,0,7\n");
    folder
        .run(&format!("{WEIGH} -o out.parquet"))
        .fails("column `Weight`: DuckDB and Spark ignore letter case");
    assert_eq!(
        folder.run(WEIGH).says("note: column `Weight`").weights(),
        [20.0]
    );
}

#[test]
fn root_files_need_the_python_package() {
    let folder = folder().with("nano.root", b"root\0");
    for line in [
        "weigh setup.trg nano.root --runs runs.csv".into(),
        format!("{WEIGH} -o out.root"),
    ] {
        folder
            .run(&line)
            .fails("pip install './tools/python[root]'");
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn a_good_runs_list_of_atlas_is_a_mask() {
    let data = std::path::PathBuf::from(std::env::var("UNPRESCALE_TEST_DATA").unwrap());
    let blocks = [71, 72, 84, 85, 379, 380].map(|block| format!("276262,{block},30,1,0\n"));
    let folder = folder()
        .with(
            "good.xml",
            fs::read(data.join("atlas/data15_v79_All_Good_25ns.xml")).unwrap(),
        )
        .with("runs.csv", "run,low,high\n276262,20,1\n")
        .with(
            "events.csv",
            format!("run,block,pt,low,high\n{}", blocks.concat()),
        );
    assert_eq!(
        folder.run(&format!("{WEIGH} --mask good.xml")).weights(),
        [0.0, 20.0, 20.0, 0.0, 20.0, 0.0]
    );
}
