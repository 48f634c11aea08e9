//! The options of `unprescale import`. The engine's tests cover what it writes.

use crate::weigh::Folder;

const PRESCALES: &str = "# run,cmsls,prescidx,totprescval,hltpath/prescval,logic,l1bit/prescval
7,1,0,40,HLT_A_v2/4,ONE,L1_X/10
";
const LUMI: &str = "#run:fill,ls,recorded(/pb)\n7:1,1:1,30\n7:1,2:2,50\n8:1,1:1,20\n";
const IMPORT: &str = "import brilcalc --prescales p.csv --lumi l.csv l.csv -o out";

fn folder() -> Folder {
    Folder::new().with("p.csv", PRESCALES).with("l.csv", LUMI)
}

#[test]
fn imported_files_weigh_events() {
    let folder = folder().with(
        "nano.csv",
        "run,luminosityBlock,HLT_A\n7,1,1\n7,2,1\n8,1,1\n",
    );
    let folder = folder.with("golden.json", r#"{"7": [[2, 2]]}"#);
    folder
        .run(&format!("{IMPORT} --mask golden.json"))
        .success()
        .says("HLT_A  1.25");
    let weigh = "weigh out/setup.trg nano.csv --runs out/runs.csv --mask out/mask.json";
    assert_eq!(folder.run(weigh).weights(), [0.0, 40.0, 0.0]);
}

#[test]
fn losses_and_overwriting_need_consent() {
    let folder = folder();
    folder.run(IMPORT).fails("(20 /pb, 20%): 8");
    assert!(!folder.path("out").exists());
    let skip = format!("{IMPORT} --skip-unmatched");
    folder.run(&skip).success().says("note: left out 1 run");
    folder.run(&skip).fails("--force");
    folder.run(&format!("{skip} --force")).success();
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = folder().with("runs.csv", LUMI);
    folder
        .run("import brilcalc --prescales p.csv --lumi runs.csv --skip-unmatched --force -o .")
        .fails("also an input");
    assert_eq!(folder.read("runs.csv"), LUMI);
    assert!(!folder.path("mask.json").exists());
}

#[test]
fn a_map_goes_to_standard_output() {
    let map = r#"{"schema_version": 2, "corrections": [{"name": "e", "inputs": [{"name": "cut", "type": "string"}],
        "data": {"nodetype": "category", "input": "cut", "content": [{"key": "a=b", "value": 0.5}]}}]}"#;
    let folder = Folder::new().with("map.json", map);
    let printed = folder
        .run("import correctionlib map.json --name e --set cut=a=b")
        .success();
    assert!(printed.stdout.ends_with("\nlet e = 0.5;\n"));
    folder.run("import correctionlib map.json").fails("--set");
    assert_eq!(
        folder.run("import correctionlib map.json --set cut").code,
        Some(2)
    );
}
