//! Compiles the benchmark's setups that are too long to keep as files, or to fill in by hand.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs, io};

/// A turn-on with two nuisances, times a map with a `measured` value in each of its bins.
fn measured_map([rows, columns]: [usize; 2]) -> String {
    let edges = |count: usize| {
        Vec::from_iter((0..=count).map(|edge| 1.0 + (edge * 100) as f64 / count as f64))
    };
    let value = |bin: usize| format!("measured({}, 0.01)", 0.8 + (bin % 17) as f64 / 100.0);
    let row = |row: usize| {
        let values = Vec::from_iter((0..columns).map(|column| value(row * columns + column)));
        format!("binned(y, {:?}, [{}])", edges(columns), values.join(", "))
    };
    format!(
        "setup map_{} {{
            var x, y;
            nuisance scale, resolution;
            let map = binned(x, {:?}, [{}]);
            item low {{ efficiency: map * fermi(x, 5 + 0.2 * scale, 1 + 0.1 * resolution), prescale: 20 }}
            item high {{ efficiency: map * fermi(x, 30 + scale, 3 + 0.3 * resolution), prescale: 1 }}
        }}",
        rows * columns,
        edges(rows),
        Vec::from_iter((0..rows).map(row)).join(", ")
    )
}

/// The plateaus of `cms_jets` with the counters of `cms_turn_ons`, as an import of 2024 has them.
fn jets_in_step() -> io::Result<String> {
    let [plateaus, turn_ons] = ["cms_jets", "cms_turn_ons"].map(|case| {
        let path = format!("../cases/{case}/setup.trg");
        println!("cargo::rerun-if-changed={path}");
        fs::read_to_string(path)
    });
    let turn_ons = turn_ons?;
    let counters = (turn_ons.lines()).filter(|line| line.trim().starts_with("counter "));
    Ok(plateaus?
        .replace("setup cms_jets", "setup jets_in_step")
        .replace("division {", &(String::from_iter(counters) + "division {")))
}

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    for (name, text) in [
        ("map_10", measured_map([5, 2])),
        ("map_1000", measured_map([40, 25])),
        ("jets_in_step", jets_in_step()?),
    ] {
        let path = out.join(format!("{name}.trg"));
        // Writing it again would make cargo run this script again.
        if fs::read_to_string(&path).ok().as_ref() != Some(&text) {
            fs::write(&path, text)?;
        }
        unprescale_compiler::build(path)?;
    }
    let path = "../cases/cms_menu/setup.trg";
    unprescale_compiler::build(path)?;
    let setup =
        unprescale_compiler::check(&fs::read_to_string(path)?).map_err(|e| format!("{e:?}"))?;
    let fields = setup.items.iter().enumerate();
    let fields =
        String::from_iter(fields.map(|(at, item)| format!("{}: prescales[{at}],", item.name.text)));
    Ok(fs::write(
        out.join("menu_settings.rs"),
        format!("cms_menu::Settings {{ {fields} }}"),
    )?)
}
