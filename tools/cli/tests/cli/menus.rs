//! The size of the formulas for whole real menus, which are not in the repository.

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs};

fn menu(file: &str) -> String {
    let data = env::var_os("UNPRESCALE_TEST_DATA").unwrap();
    fs::read_to_string(Path::new(&data).join("menus").join(file)).unwrap()
}

fn operations(text: &str) -> usize {
    unprescale_compiler::compile(text).unwrap().operations()
}

/// The paths whose seeds have none of the words `without`, in an order that `shuffle` decides.
fn cms_menu(without: &[&str], shuffle: u32) -> String {
    let table = menu("cms_hlt_2025.csv");
    let rows = table.lines().skip(1);
    let mut paths = Vec::from_iter(rows.map(|row| {
        let (path, seeds) = (row.split(',').next(), row.rsplit(',').next());
        (path.unwrap(), seeds.unwrap())
    }));
    paths.retain(|(_, seeds)| seeds.contains("L1_") && !without.iter().any(|w| seeds.contains(w)));
    assert!(paths.len() >= 640);
    let mixed = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(shuffle.wrapping_mul(7919));
    paths.sort_by_key(|(path, _)| path.bytes().fold(0, mixed));
    let (mut seen, mut first, mut second, mut chains) = (BTreeSet::new(), vec![], vec![], vec![]);
    for (path, seeds) in paths {
        let words = seeds.split([' ', '(', ')']);
        let new = words.filter(|&word| word.starts_with("L1_") && seen.insert(word));
        first.extend(new.map(|seed| format!("item {seed};")));
        second.push(format!("item {path};"));
        let seeds = seeds.replace(" OR ", " || ").replace(" AND ", " && ");
        chains.push(format!("chain ({seeds}) -> {path};"));
    }
    let [first, second, chains] = [first, second, chains].map(|lines| lines.concat());
    format!("setup menu {{ level L1 {{ {first} }} level HLT {{ {second} }} {chains} }}")
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn the_main_stream_of_atlas() {
    let found = operations(&menu("atlas_run3_main.trg"));
    assert!(found <= 3700, "{found}");
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn the_menu_of_cms_in_any_order() {
    // A chain cannot ask that a seed has not fired.
    for (without, most) in [(&["NOT ", " AND "][..], 3400), (&["NOT "], 9000)] {
        for shuffle in [0, 1, 3] {
            let found = operations(&cms_menu(without, shuffle));
            assert!(
                found <= most,
                "{found} without {without:?} in order {shuffle}"
            );
        }
    }
}
