//! Writes the text of the setup, with comments that say what is left to do and what was assumed.

use unprescale_compiler::printable::printable;

use super::coverage::Coverage;
use super::layout::{Chain, Layout};
use super::portion::LUMI_UNIT;
use super::prescales::Item;
use crate::text::{WIDTH, list, wrapped};

/// How many names a comment lists.
const LISTED: usize = 10;

const UNSTORED: &str = "{ efficiency: 1, stored: false }";

const VARS: &str = r#"    // Declare here what plateaus and efficiencies depend on, for example:
    //     var pt as "Jet_pt[0]";
"#;

const STAND_INS: &str =
    "    // Stand-ins for paths whose seeds change: leave them as they are. While a path counts in step
    // with others, the run table gives its prescale to a stand-in, and 1 to the path itself.
";

const SEEDS: &str =
    "    // NanoAOD has no raw bits, and a path's bit implies its seed's, so no L1 column is read.
    // Give a seed its turn-on if it is not fully efficient wherever its paths are expected.
    // Thresholds on one quantity are not independent: a higher one fires only with the lower.
    // Give each its overall turn-on, and list them in one set below this level:
    //     nested L1_HTT280, L1_HTT300, L1_HTT320;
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
    // Paths that are thresholds on one quantity, and are used on their turn-ons, need a set too:
    //     nested HLT_Example40, HLT_Example60;
";

const COUNTERS: &str =
    "    // Assumed: paths behind the same seeds count the same events from the same start, as CMSSW's
    // HLTPrescaler does unless the menu gives one an `offset`. brilcalc does not show offsets.
    // Without these sets, as with --no-counters, all prescales are independent.
";

const NO_COUNTERS: &str =
    "    // Imported with --no-counters: all prescales are independent, even behind the same seeds.
";

pub fn text(layout: &Layout, coverage: &Coverage, notes: &[String]) -> String {
    let mut text = String::from("/// CMS paths and their seeds, from brilcalc.");
    if coverage.lumi > 0.0 {
        text += &format!(" The run table's luminosity is in {LUMI_UNIT}.");
    }
    text.push('\n');
    if !coverage.tags.is_empty() {
        let tags = printable(&list(&coverage.tags, LISTED));
        text += &wrapped("/// ", "/// ", &format!("It was computed with {tags}."));
    }
    text.extend(["setup cms {\n", VARS, "\n"]);
    let stand_ins: String = layout
        .stand_ins()
        .map(|name| item(name, UNSTORED))
        .collect();
    if !stand_ins.is_empty() {
        // They come first, so that the members of a set have no seeds that could differ.
        text += &level(STAND_INS, "counters", &stand_ins);
    }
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
    text += &counters(layout);
    text.extend(layout.chains.iter().map(|each| chain(layout, each)));
    text += "}\n";
    if !notes.is_empty() {
        text += "\n// The notes of the import:\n";
        text.extend(notes.iter().map(|note| wrapped("// - ", "//   ", note)));
    }
    text
}

fn counters(layout: &Layout) -> String {
    let declaration = |members: Vec<&str>| {
        wrapped(
            "    counter ",
            "        ",
            &format!("{};", members.join(", ")),
        )
    };
    let sets: String = layout.counter_members().map(declaration).collect();
    match layout.counters {
        None => format!("{NO_COUNTERS}\n"),
        Some(_) if sets.is_empty() => sets,
        Some(_) => format!("{COUNTERS}{sets}\n"),
    }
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
            let paths = list(
                layout.users(seed).map(|chain| &layout.names[&chain.path]),
                LISTED,
            );
            let comment = format!(
                "The files name no seeds. Assumed: one seed that feeds {paths} and no other path."
            );
            text += &wrapped("        // ", "        // ", &comment);
        }
        text += &item(&layout.names[&seed], UNSTORED);
    }
    if layout.switches().next().is_some() {
        text += SWITCHES;
        text.extend(layout.switches().map(|(name, ..)| item(name, UNSTORED)));
    }
    text
}

fn all_of(items: &[&str]) -> String {
    match items {
        [only] => (*only).into(),
        several => format!("({})", several.join(" && ")),
    }
}

fn chain(layout: &Layout, chain: &Chain) -> String {
    let alternatives = chain.alternatives.iter().map(|alternative| {
        let mut items = layout.seed_names(alternative);
        items.extend(alternative.switch.as_deref());
        all_of(&items)
    });
    let alternatives: Vec<_> = alternatives.collect();
    let stand_ins: Vec<_> = chain.stand_ins.values().map(String::as_str).collect();
    let counted = (!stand_ins.is_empty()).then(|| all_of(&stand_ins));
    let line = |or: &str, arrow: &str| {
        let seeds = match &alternatives[..] {
            [] => None,
            [only] => Some(only.clone()),
            several => Some(format!("({})", several.join(or))),
        };
        let stages: Vec<_> = counted
            .iter()
            .chain(&seeds)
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
