//! The options of `unprescale import`. The import's own tests cover what it writes.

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

#[test]
fn paths_and_their_seeds_are_chosen_without_luminosity() {
    let five = "# run,cmsls,totprescval,hltpath/prescval\n7,1,4,HLT_A/4\n7,1,2,HLT_B/2\n7,1,1,HLT_C/1\n8,1,4,HLT_A/4\n";
    let folder = Folder::new()
        .with("p.csv", five)
        .with("nano.csv", "run,block,HLT_A,HLT_B\n7,1,1,1\n");
    let import = "import brilcalc --prescales p.csv -o out --force";
    for (options, weight) in [
        ("--drop HLT_C", 1.6),
        ("--path HLT_A HLT_B --seed HLT_?=L1_X", 2.0),
        ("--drop HLT_C --seed *=L1_X --no-counters", 1.6),
    ] {
        folder.run(&format!("{import} {options}")).success();
        let weighed = folder.run("weigh out/setup.trg nano.csv --runs out/runs.csv");
        assert_eq!(weighed.weights(), [weight], "{options}");
    }
    folder
        .run(&format!("{import} --absent unknown"))
        .fails("1 run with unknown prescales: 8");
}

#[test]
fn a_map_of_simulation_may_have_a_file_of_its_own() {
    let maps = |value, error| {
        let map = |name, data| format!(r#"{{"name": "{name}", "inputs": [], "data": {data}}}"#);
        format!(
            r#"{{"schema_version": 2, "corrections": [{}, {}]}}"#,
            map("e", value),
            map("d", error)
        )
    };
    let folder = Folder::new()
        .with("data.json", maps(0.5, 0.1))
        .with("mc.json", maps(0.6, 0.2));
    let printed = folder
        .run("import correctionlib data.json --name e --error d --mc-file mc.json")
        .success();
    let lets = "let e_data = measured(0.5, 0.1);\nlet e_mc = measured(0.6, 0.2);\nlet e = data_mc(e_data, e_mc);\n";
    assert!(printed.stdout.ends_with(lets), "{}", printed.stdout);
}
