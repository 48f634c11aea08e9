//! Which formula of a setup is wanted.

use std::collections::BTreeSet;

use super::run::Run;
use crate::setup::Setup;

/// The method whose formula is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// P(all chains).
    #[default]
    Inclusion,
    /// P of each chain.
    Exclusion,
    /// P of the chain in each region.
    Division,
    /// P(all chains) in data, over the same in simulation.
    ScaleFactor,
}

/// What the setup has been cut down to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    Whole,
    /// The group with this number.
    Group(usize),
    Chain,
}

pub struct Request<'a> {
    pub setup: &'a Setup,
    /// The chains of each independent group.
    pub groups: Vec<&'a [usize]>,
    pub method: Method,
    pub extent: Extent,
    pub run: Option<&'a Run>,
    pub most_cases: usize,
}

impl Request<'_> {
    pub fn title(&self) -> String {
        let method = match self.method {
            Method::Inclusion => "Inclusion Method",
            Method::Exclusion => "Exclusion Method",
            Method::Division => "Division Method",
            Method::ScaleFactor => "scale factor",
        };
        let mut subjects = Vec::from_iter(match self.extent {
            Extent::Whole => None,
            Extent::Group(number) => Some(format!("group {number}")),
            Extent::Chain => Some(format!("chain {}", self.setup.chains[0].name.text)),
        });
        if self.extent == Extent::Whole || self.method != Method::Inclusion {
            subjects.push(method.to_owned());
        }
        subjects.extend(self.run.map(|run| run.label.clone()));
        format!("{}: {}", self.setup.name.text, subjects.join(", "))
    }

    /// The chains that the method needs one by one. None if it needs them all together.
    pub fn single_chains(&self) -> Option<Vec<usize>> {
        match (self.method, &self.setup.division) {
            (Method::Exclusion, _) => Some((0..self.setup.chains.len()).collect()),
            (Method::Division, Some(regions)) => Some(
                BTreeSet::from_iter(regions.iter().map(|region| region.chain))
                    .into_iter()
                    .collect(),
            ),
            _ => None,
        }
    }
}
