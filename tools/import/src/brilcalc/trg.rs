//! Reads the rows of `brilcalc trg --prescale --hltpath`, with seeds or in the five-column form without them.

use super::options::Options;
use super::prescales::{
    Detail, Entry, Item, ItemId, Prescales, ROUNDING, Setting, checked, close, is_seed_name,
};
use super::table::{DATASET, Row, TOTAL};
use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::quoted;

const PATH: &str = "hltpath/prescval";
const SEEDS: &str = "l1bit/prescval";

pub fn add(prescales: &mut Prescales, row: &Row, options: &Options) -> Result<(), ImportError> {
    let (Some(run), Some(block), Some(cell)) = (row.get("run"), row.get("cmsls"), row.get(PATH))
    else {
        return Err(Input.because(format_args!(
            "not a table of `brilcalc trg --prescale --hltpath`, which has `cmsls` and `{PATH}` columns"
        )));
    };
    let run = row.whole("run", run)?;
    let cell = cell.replace('\n', "");
    let (name, hlt) = cell
        .split_once('/')
        .map_or((&*cell, None), |(name, hlt)| (name, Some(hlt)));
    let Some(path) = prescales
        .path(name, options)
        .map_err(|error| error.at(PATH))?
    else {
        return Ok(());
    };
    // For a run of which it has no prescales, brilcalc writes None, names without numbers and a total of 1.
    let (block, setting) = match hlt {
        _ if block == "None" || prescales.items[path] == Item::UnnamedPath => (0, None),
        None if block.is_empty() => (0, None),
        Some(hlt) => (
            row.whole("cmsls", block)?,
            setting(prescales, row, path, hlt)?,
        ),
        None => {
            return Err(Input
                .because(format_args!("{} has no prescale", quoted(&cell)))
                .at(PATH));
        }
    };
    // With a dataset, the total has been checked already.
    let stated = row.get(TOTAL).filter(|_| row.get(DATASET).is_none());
    let stated = stated.and_then(|total| row.number(TOTAL, total).ok());
    let odd_total = stated.filter(|&total| {
        setting
            .as_ref()
            .is_some_and(|setting| !close(setting.total(), total))
    });
    prescales.push(Entry {
        run,
        block,
        path,
        setting,
        odd_total,
        origin: row.origin.clone(),
    })
}

fn setting(
    prescales: &mut Prescales,
    row: &Row,
    path: ItemId,
    hlt: &str,
) -> Result<Option<Setting>, ImportError> {
    let Some(hlt) = prescale(&row.as_printed(), PATH, hlt)? else {
        return Ok(None);
    };
    match (
        row.get("logic"),
        row.get(SEEDS),
        row.get(TOTAL),
        row.get(DATASET),
    ) {
        (Some(logic), Some(_), ..) if is_none(logic) && hlt != 0.0 => {
            let name = prescales.items[path].name();
            Err(Unsupported.because(format_args!(
                "{name} has no logic, as when its seeds have a NOT; --drop {name} leaves it out"
            )))
        }
        (Some(logic), Some(seeds), total, dataset) => {
            let Some(mut setting) = seeded(prescales, row, hlt, logic, seeds)? else {
                return Ok(None);
            };
            if let Some(dataset) = dataset {
                setting.dataset = dataset_prescale(row, &setting, [total.unwrap_or(""), dataset])?;
            }
            Ok(Some(setting))
        }
        (None, None, Some(total), None) => prescale(row, TOTAL, total)?
            .map(|total| prescales.unseeded(path, hlt, left_to_seeds(total, hlt)?, Detail::Hlt))
            .transpose(),
        _ => Err(Input.because(format_args!(
            "the table needs `logic` and `{SEEDS}`, or `{TOTAL}` alone"
        ))),
    }
}

fn seeded(
    prescales: &mut Prescales,
    row: &Row,
    hlt: f64,
    logic: &str,
    text: &str,
) -> Result<Option<Setting>, ImportError> {
    let mut setting = Setting {
        hlt,
        dataset: 1.0,
        seeds: Vec::new(),
        needs_all: false,
        detail: Detail::Seeds,
    };
    match &*logic.to_ascii_uppercase() {
        "ONE" | "OR" => {}
        "AND" => setting.needs_all = true,
        _ if is_none(logic) => return Ok(Some(setting)),
        _ => {
            return Err(Input.because(format_args!(
                "the logic {} is not ONE, OR or AND",
                quoted(logic)
            )));
        }
    }
    for seed in unwrap_seeds(text).split_whitespace() {
        let Some((name, value)) = seed.rsplit_once('/').filter(|(name, _)| is_seed_name(name))
        else {
            return Err(Input
                .because(format_args!(
                    "{} is not a seed and its prescale",
                    quoted(seed)
                ))
                .at(SEEDS));
        };
        let Some(value) = prescale(&row.as_printed(), SEEDS, value)? else {
            return Ok(None);
        };
        setting
            .seeds
            .push((prescales.id(Item::Seed(name.into()))?, value));
    }
    setting.seeds.sort_by_key(|&(seed, _)| seed);
    setting.seeds.dedup();
    let count = setting.seeds.len();
    if (count == 0 && hlt != 0.0) || (count > 1 && logic.eq_ignore_ascii_case("ONE")) {
        return Err(Input.because(format_args!(
            "the logic is {logic}, and {count} seeds are listed"
        )));
    }
    Ok(Some(setting))
}

/// The prescale of the seeds, which is what the HLT's leaves of the total.
fn left_to_seeds(total: f64, hlt: f64) -> Result<f64, ImportError> {
    if total == 0.0 {
        return Ok(0.0);
    }
    if hlt == 0.0 || total < hlt * (1.0 - ROUNDING) {
        return Err(Input.because(format_args!(
            "a total prescale of {total} cannot hold an HLT prescale of {hlt}"
        )));
    }
    // A seed's prescale has two decimals. Paths that share it must find the same number, whatever the division rounds to.
    let quotient = (total / hlt).max(1.0);
    let printed = (quotient * 100.0).round() / 100.0;
    Ok(if (printed - quotient).abs() < 1e-12 * quotient {
        printed
    } else {
        quotient
    })
}

fn is_none(text: &str) -> bool {
    text.is_empty() || text == "None"
}

fn prescale(row: &Row, column: &str, text: &str) -> Result<Option<f64>, ImportError> {
    if text == "None" {
        return Ok(None);
    }
    checked(row.number(column, text)?)
        .map(Some)
        .map_err(|error| error.at(column))
}

/// brilcalc heads the two columns in one order and fills them in the other, so only the values tell which is which.
fn dataset_prescale(row: &Row, setting: &Setting, cells: [&str; 2]) -> Result<f64, ImportError> {
    let (a, b) = (row.number(TOTAL, cells[0])?, row.number(DATASET, cells[1])?);
    let fits = |&(dataset, total): &(f64, f64)| {
        !(0.0 < dataset && dataset < 1.0) && close(dataset * setting.total(), total)
    };
    let found = [(a, b), (b, a)]
        .into_iter()
        .find(fits)
        .map(|(dataset, _)| dataset);
    found.ok_or_else(|| {
        Input.because(format_args!(
            "neither {a} nor {b} is a dataset prescale that gives the other as the total"
        ))
    })
}

/// Joins the lines of a wrapped cell. They break at spaces, but also inside a seed that is longer than a line.
fn unwrap_seeds(text: &str) -> String {
    let mut joined = String::new();
    let mut has_value = false;
    for line in text.split('\n') {
        if has_value
            && !joined.ends_with('/')
            && !line.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            joined.push(' ');
            has_value = false;
        }
        joined.push_str(line);
        has_value = line
            .rfind([' ', '/'])
            .map_or(has_value, |at| line[at..].starts_with('/'));
    }
    joined
}
