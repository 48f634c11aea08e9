//! What the user asks of a file: which map, which inputs are fixed, and where its errors and its simulation are.

use std::collections::BTreeMap;
use std::path::PathBuf;

/// Which correction to import, and how.
#[derive(Debug, Clone, Default)]
pub struct Choice {
    pub(super) name: Option<String>,
    pub(super) fixed: Vec<(String, String)>,
    pub(super) absolute: Vec<String>,
    pub(super) params: Vec<String>,
    pub(super) related: BTreeMap<Related, Vec<String>>,
    pub(super) simulation_file: Option<PathBuf>,
    pub(super) nuisance: Option<String>,
}

/// A map that belongs to the chosen one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Related {
    /// Its values, one standard deviation up.
    Up,
    /// Its values, one standard deviation down.
    Down,
    /// Its standard deviations.
    Error,
    /// Its counterpart in simulation.
    Mc,
    /// [`Up`](Self::Up) for the simulation.
    McUp,
    /// [`Down`](Self::Down) for the simulation.
    McDown,
    /// [`Error`](Self::Error) for the simulation.
    McError,
}

impl Related {
    pub(super) fn flag(self) -> &'static str {
        match self {
            Self::Up => "--up",
            Self::Down => "--down",
            Self::Error => "--error",
            Self::Mc => "--mc",
            Self::McUp => "--mc-up",
            Self::McDown => "--mc-down",
            Self::McError => "--mc-error",
        }
    }
}

impl Choice {
    /// The only correction of a file, with no input fixed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses among several corrections.
    pub fn name(mut self, correction: impl Into<String>) -> Self {
        self.name = Some(correction.into());
        self
    }

    /// Fixes an input. A string must be fixed, and a number may be.
    pub fn set(mut self, input: impl Into<String>, value: impl Into<String>) -> Self {
        self.fixed.push((input.into(), value.into()));
        self
    }

    /// Says that the map wants the absolute value of an input.
    pub fn absolute(mut self, input: impl Into<String>) -> Self {
        self.absolute.push(input.into());
        self
    }

    /// Declares an input as a `param` of the run table, and not as a `var`.
    pub fn param(mut self, input: impl Into<String>) -> Self {
        self.params.push(input.into());
        self
    }

    /// Says how a related map differs from its own nominal one: by `INPUT=VALUE`, or by the name of another correction.
    /// Differences add up.
    pub fn with(mut self, map: Related, difference: impl Into<String>) -> Self {
        self.related.entry(map).or_default().push(difference.into());
        self
    }

    /// Takes the simulation's maps from another file.
    pub fn simulation_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.simulation_file = Some(path.into());
        self
    }

    /// Lets one nuisance of this name move all bins together. Otherwise each bin is `measured` on its own.
    pub fn nuisance(mut self, name: impl Into<String>) -> Self {
        self.nuisance = Some(name.into());
        self
    }
}
