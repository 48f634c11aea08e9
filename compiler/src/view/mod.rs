//! Ways to look at a compiled setup.
//!
//! ```
//! use unprescale_compiler::{Source, view::View};
//!
//! let compiled = Source::new("pair.trg", "setup pair { item a; item b; }").compile().unwrap();
//! let text = View::new(&compiled).text();
//! assert!(text.contains("P = 1 - (1 - p_a) · (1 - p_b)"));
//! ```

// A formula is worked out in `derive`, laid out in `page`, and set as text or LaTeX in `print`.
mod count;
mod derive;
mod dot;
mod error;
mod page;
mod print;
mod request;
mod run;
mod sheet;
mod stats;
mod term;
mod words;

use std::borrow::Cow;

pub use self::error::ViewError;
use self::print::latex;
use self::print::text;
pub use self::request::Method;
use self::request::{Extent, Request};
use self::run::Run;
use crate::compiled::Compiled;
use crate::diagnostic::closest;

/// The most lines of a formula in rustdoc.
const MOST_LINES_IN_DOCS: usize = 60;

/// With more items and elements, rustdoc has no formula. It would be cut off, and cost each build time.
const MOST_SOURCES_IN_DOCS: usize = 40;

/// A setup, or one of its groups or chains, ready to be shown.
#[derive(Clone, Debug)]
pub struct View<'a> {
    compiled: Cow<'a, Compiled>,
    method: Method,
    extent: Extent,
    run: Option<Run>,
    most_cases: usize,
}

impl<'a> View<'a> {
    /// The whole setup, by the Inclusion Method.
    pub fn new(compiled: &'a Compiled) -> Self {
        Self {
            compiled: Cow::Borrowed(compiled),
            method: Method::Inclusion,
            extent: Extent::Whole,
            run: None,
            most_cases: derive::MOST_CASES,
        }
    }

    /// Shows another method's formula. For one chain, the three kinds of weight have the same.
    pub fn method(self, method: Method) -> Result<Self, ViewError> {
        if method == Method::Division
            && self.extent == Extent::Whole
            && self.compiled.setup.division.is_none()
        {
            return Err(ViewError::NoDivision);
        }
        Ok(Self { method, ..self })
    }

    /// Shows one chain alone. One without a name goes by how it was written.
    pub fn chain(self, name: &str) -> Result<Self, ViewError> {
        let Some(chain) = self.find_chain(name) else {
            let names = self
                .compiled
                .setup
                .chains
                .iter()
                .map(|chain| chain.name.text.as_str());
            return Err(ViewError::UnknownChain {
                name: name.to_owned(),
                similar: closest(name, names.clone()).map(str::to_owned),
                first: names.take(5).map(str::to_owned).collect(),
            });
        };
        self.only(&[chain], Extent::Chain)
    }

    /// Shows one independent group of chains alone. It goes by its number, from 1, or by the name
    /// of one of its chains or of an item in them.
    pub fn group(self, name: &str) -> Result<Self, ViewError> {
        let (setup, groups) = (&self.compiled.setup, self.compiled.parts());
        let items = |chain: usize| {
            setup.chains[chain]
                .items()
                .into_iter()
                .map(|item| setup.items[item].name.text.as_str())
        };
        let chain = (self.find_chain(name)).or_else(|| {
            (0..setup.chains.len()).find(|&chain| items(chain).any(|item| item == name))
        });
        let place = match chain {
            Some(chain) => groups
                .iter()
                .position(|group| group.chains.contains(&chain)),
            None => name
                .parse::<usize>()
                .ok()
                .and_then(|number| number.checked_sub(1)),
        };
        let Some(place) = place.filter(|&place| place < groups.len()) else {
            let names = (0..setup.chains.len())
                .flat_map(|chain| items(chain).chain([setup.chains[chain].name.text.as_str()]));
            let similar = closest(name, names).filter(|_| name.parse::<usize>().is_err());
            return Err(ViewError::UnknownGroup {
                name: name.to_owned(),
                similar: similar.map(str::to_owned),
                groups: groups.len(),
            });
        };
        let chains = groups[place].chains.clone();
        self.only(&chains, Extent::Group(place + 1))
    }

    /// Puts one row of a run table into the formula. The `settings` are the prescales that are not
    /// constant, with 0 for a disabled item, and then the params.
    ///
    /// # Panics
    /// If they are too few.
    #[doc(hidden)]
    pub fn run(self, label: &str, settings: &[f64]) -> Self {
        let mut settings = settings.iter().copied();
        let mut next = || settings.next().expect("a row has every setting");
        let mut prescale = |constant: Option<f64>| match constant.unwrap_or_else(&mut next) {
            0.0 => f64::INFINITY,
            prescale => prescale,
        };
        let prescales = self
            .compiled
            .setup
            .items
            .iter()
            .map(|item| prescale(item.prescale))
            .collect();
        let params = self.compiled.setup.params.iter().map(|_| next()).collect();
        Self {
            run: Some(Run {
                label: label.to_owned(),
                prescales,
                params,
            }),
            ..self
        }
    }

    /// Writes every formula that does not factorise as a mean, which tests can check at small sizes.
    #[doc(hidden)]
    pub fn without_cases(self) -> Self {
        Self {
            most_cases: 0,
            ..self
        }
    }

    /// What is shown: the setup, or the setup with only some of its chains.
    #[doc(hidden)]
    pub fn compiled(&self) -> &Compiled {
        &self.compiled
    }

    /// The formula in the paper's symbols, from the weight down to each item.
    pub fn text(&self) -> String {
        text::page(&page::formula(&self.request()))
    }

    /// The formula of [`text`](Self::text) as a LaTeX document.
    pub fn latex(&self) -> String {
        latex::document(&page::formula(&self.request()))
    }

    /// The equations of [`text`](Self::text) as one `aligned` environment, for MathJax.
    #[doc(hidden)]
    pub fn math(&self) -> String {
        latex::aligned(&page::formula(&self.request()))
    }

    /// The paper's sum over patterns of bits, one term a line.
    pub fn patterns(&self) -> Result<String, ViewError> {
        Ok(text::page(&page::patterns(&self.request())?))
    }

    /// The levels, chains and correlations as a Graphviz picture.
    pub fn dot(&self) -> String {
        dot::picture(&self.compiled.setup, self.extent == Extent::Whole)
    }

    /// The size and shape of the Inclusion formula, as JSON.
    pub fn stats(&self) -> String {
        stats::json(&self.compiled)
    }

    fn find_chain(&self, name: &str) -> Option<usize> {
        let squeezed = |text: &str| text.replace(' ', "");
        (self.compiled.setup.chains.iter())
            .position(|chain| squeezed(&chain.name.text) == squeezed(name))
    }

    fn only(self, chains: &[usize], extent: Extent) -> Result<Self, ViewError> {
        let mut setup = self.compiled.setup.clone();
        setup.chains = chains
            .iter()
            .map(|&chain| setup.chains[chain].clone())
            .collect();
        setup.division = None;
        let compiled = (self.compiled.vary(setup)).map_err(|error| ViewError::TooEntangled {
            message: error.message,
        })?;
        Ok(Self {
            compiled: Cow::Owned(compiled),
            extent,
            ..self
        })
    }

    fn request(&self) -> Request<'_> {
        Request {
            setup: &self.compiled.setup,
            groups: self
                .compiled
                .parts()
                .iter()
                .map(|part| &part.chains[..])
                .collect(),
            // A weight that picks one chain needs all the chains to pick from.
            method: match (self.method, self.extent) {
                (method, Extent::Whole) | (method @ Method::ScaleFactor, _) => method,
                _ => Method::Inclusion,
            },
            extent: self.extent,
            run: self.run.as_ref(),
            most_cases: self.most_cases,
        }
    }
}

/// The lines of the Inclusion formula for the generated module's documentation, cut short if long.
pub(crate) fn formula_for_docs(compiled: &Compiled) -> Vec<String> {
    if compiled.setup.network.len() > MOST_SOURCES_IN_DOCS || page::is_large(&compiled.setup) {
        return vec!["The formula is long. `unprescale show` prints it.".to_owned()];
    }
    let text = text::blocks(&page::formula(&View::new(compiled).request()).blocks);
    let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
    if lines.len() > MOST_LINES_IN_DOCS {
        let left_out = lines.split_off(MOST_LINES_IN_DOCS - 2).len();
        lines.push(format!(
            "... and {left_out} more lines, which `unprescale show` prints"
        ));
    }
    lines
}
