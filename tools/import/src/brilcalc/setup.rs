//! The text of the setup.

use super::LUMI_UNIT;
use super::layout::{Chain, Layout};
use super::prescales::Item;
use crate::text::WIDTH;

const UNSTORED: &str = "{ efficiency: 1, stored: false }";

const VARS: &str = r#"    // Declare here what plateaus and efficiencies depend on, for example:
    //     var pt as "Jet_pt[0]";
"#;

const SEEDS: &str =
    "    // NanoAOD has no raw bits, and a path's bit implies its seed's, so no L1 column is read.
    // Give a seed its turn-on if it is not fully efficient wherever its paths are expected.
";

const UNNAMED_SEED: &str = "        // The files do not name this path's seeds. Assumed: one seed, which no other path shares.
";

const SWITCHES: &str = "
        // Switches: leave them as they are. The run table sets one to 1 while the path uses
        // those seeds, and to 0 while it does not.
";

const DATASET: &str = "    // The dataset's own prescale: one decision for all paths.
";

const PATHS: &str =
    "    // Put each path's plateau in `expected`, and its measured efficiency in `efficiency`:
    //     item HLT_Example { efficiency: fermi(pt, 45, 4), expected: pt >= 49 }
    // Until then, every event counts as one that would have fired every path.
";

pub fn text(layout: &Layout) -> String {
    let mut text = format!(
        "/// CMS paths and their seeds, from brilcalc. The run table's luminosity is in {LUMI_UNIT}.\n"
    );
    text.extend(["setup cms {\n", VARS, "\n"]);
    if !layout.seeds.is_empty() {
        text += &level(SEEDS, "L1", &seeds(layout));
    }
    if let Some(name) = &layout.dataset {
        text += &level(DATASET, "stream", &item(name, UNSTORED));
    }
    let paths: String = layout
        .chains
        .iter()
        .map(|chain| item(&layout.names[&chain.path], "{ efficiency: 1 }"))
        .collect();
    text += &level(PATHS, "HLT", &paths);
    text.extend(layout.chains.iter().map(|each| chain(layout, each)));
    text + "}\n"
}

fn level(comment: &str, name: &str, items: &str) -> String {
    format!("{comment}    level {name} {{\n{items}    }}\n\n")
}

fn item(name: &str, fields: &str) -> String {
    format!("        item {name} {fields}\n")
}

fn seeds(layout: &Layout) -> String {
    let mut text = String::new();
    for &seed in &layout.seeds {
        if let Item::UnnamedSeed(_) = layout.items[seed] {
            text += UNNAMED_SEED;
        }
        text += &item(&layout.names[&seed], UNSTORED);
    }
    if layout.switches().next().is_some() {
        text += SWITCHES;
        text.extend(layout.switches().map(|(name, ..)| item(name, UNSTORED)));
    }
    text
}

fn chain(layout: &Layout, chain: &Chain) -> String {
    let alternatives = chain.alternatives.iter().map(|alternative| {
        let mut items = layout.seed_names(alternative);
        items.extend(alternative.switch.as_deref());
        if items.len() == 1 {
            items[0].to_owned()
        } else {
            format!("({})", items.join(" && "))
        }
    });
    let alternatives: Vec<_> = alternatives.collect();
    let line = |or: &str, arrow: &str| {
        let seeds = match &alternatives[..] {
            [] => None,
            [only] => Some(only.clone()),
            several => Some(format!("({})", several.join(or))),
        };
        let stages: Vec<_> = seeds
            .as_ref()
            .into_iter()
            .chain(&layout.dataset)
            .chain([&layout.names[&chain.path]])
            .cloned()
            .collect();
        format!("    chain {} = {};\n", chain.name, stages.join(arrow))
    };
    let forms = [(" || ", " -> "), (" || ", "\n        -> ")].map(|(or, arrow)| line(or, arrow));
    let fitting = forms
        .into_iter()
        .find(|text| text.lines().all(|line| line.len() <= WIDTH));
    fitting.unwrap_or_else(|| line("\n            || ", "\n        -> "))
}
