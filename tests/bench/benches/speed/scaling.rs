//! Checks that time grows in proportion to the input, by compiling a menu of ten times the items
//! and reading a run table of ten times the rows.

use std::collections::BTreeSet;

use unprescale::RunTable;

use crate::clock::{Clock, Target, fastest};
use crate::samples::{compile, run_table};

/// `atlas_menu` side by side with copies of itself.
fn menu(copies: usize) -> String {
    let setup = compile("atlas_menu").setup;
    let each = |part: &dyn Fn(usize) -> String| (0..copies).map(part).collect::<String>();
    let names = |items: &mut dyn Iterator<Item = &usize>, copy: usize, joint: &str| {
        Vec::from_iter(items.map(|item| format!("i{item}_{copy}"))).join(joint)
    };
    let level = |level: usize| {
        let items =
            Vec::from_iter((0..setup.items.len()).filter(|&i| setup.items[i].level == level));
        each(&|copy| format!("item {};", names(&mut items.iter(), copy, "; item ")))
    };
    let rest = each(&|copy| {
        let sets = (setup.coherent.iter())
            .map(|set| format!("coherent {};", names(&mut set.iter(), copy, ",")));
        let chains = setup.chains.iter().map(|chain| {
            let (seeds, last): (BTreeSet<_>, _) = chain
                .items()
                .into_iter()
                .partition(|&i| setup.items[i].level == 0);
            let [seeds, last] = [seeds, last].map(|stage| names(&mut stage.iter(), copy, "||"));
            format!("chain ({seeds}) -> {last};")
        });
        sets.chain(chains).collect()
    });
    format!(
        "setup menu {{ level L1 {{ {} }} level HLT {{ {} }} {rest} }}",
        level(0),
        level(1)
    )
}

pub fn measure(clock: &mut Clock) {
    let mut note = |name: &str, [small, large]: [f64; 2]| {
        clock.figure(
            name,
            &format!("{large:.3} / {small:.3} s"),
            large / small,
            Target::None,
        );
    };
    let compiling = [1, 10].map(menu).map(|text| {
        fastest(|| {
            unprescale_compiler::emit::rust_tokens(&unprescale_compiler::compile(&text).unwrap())
        })
    });
    note("compiling ten times atlas_menu / once", compiling);
    let loading = [100_000, 1_000_000].map(|rows| {
        let text = run_table("three_chains", rows).0;
        fastest(|| {
            RunTable::<crate::three_chains::Setup>::parse("runs", &text)
                .unwrap()
                .averaged()
                .unwrap()
        })
    });
    note(
        "reading and averaging a million distinct rows / a tenth",
        loading,
    );
}
