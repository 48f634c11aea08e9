//! Lays a formula out as a page that needs nothing else to be understood.
//!
//! A reader wants the result first and the details last, and has not seen the setup. So the page
//! goes from the weight to the independent groups of chains and their parts, then to the loops over
//! objects, a table of the items, and a legend. A large menu starts with an overview.

mod formula;
mod items;
mod legend;
mod objects;
mod overview;
mod patterns;
mod repeats;
mod writer;

use self::formula::Form;
pub use self::overview::is_large;
use self::writer::Writer;
use super::derive::{Derivation, Reading};
use super::error::ViewError;
use super::request::{Method, Request};
use super::sheet::{Page, Sheet};

/// The page of the simplified formula.
pub fn formula(request: &Request<'_>) -> Page {
    page(request, Form::Formula).unwrap_or_else(|| unreachable!("only patterns can be too many"))
}

/// The page of the paper's sum over patterns, or if that is too long, of a shorter one for each group.
pub fn patterns(request: &Request<'_>) -> Result<Page, ViewError> {
    match patterns::excess(request) {
        None => page(request, Form::AllPatterns).ok_or(String::new()),
        Some(terms) => page(request, Form::SharedPatterns).ok_or(terms),
    }
    .map_err(|terms| ViewError::TooManyPatterns { terms })
}

fn page(request: &Request<'_>, form: Form) -> Option<Page> {
    let setup = request.setup;
    let readings: &[Reading] = match request.method {
        Method::ScaleFactor => &[Reading::Data, Reading::Simulation],
        _ => &[Reading::AsWritten],
    };
    let derive = |&reading| Derivation::new(setup, request.run, reading, request.most_cases);
    let mut derivations = Vec::from_iter(readings.iter().map(derive));
    let sections = formula::sections(request, form, &mut derivations)?;
    let rows = items::rows(&mut derivations);
    let mut sheet = Sheet::default();
    // What the two readings share is written as it is in data.
    derivations
        .iter_mut()
        .rev()
        .for_each(|derivation| sheet.extend(std::mem::take(&mut derivation.sheet)));
    let mut writer = Writer::new(setup, sheet);
    if is_large(setup) {
        overview::write(request, &mut writer);
    }
    formula::write(request, sections, &mut writer);
    items::write(request, &derivations, rows, &mut writer);
    legend::write(request, &mut writer);
    Some(Page {
        title: request.title(),
        docs: setup.name.docs.clone(),
        blocks: writer.blocks,
    })
}
