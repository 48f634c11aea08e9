//! Names, and the numbers and conditions that a setup gives names to.

use crate::circuit::Node;
use crate::diagnostic::Span;

/// A name where it is declared.
#[derive(Clone, Debug)]
pub struct Name {
    /// The name. That of a chain without one is the chain as it was written.
    pub text: String,
    /// Where it stands.
    pub span: Span,
    /// The lines of its `///` comment, without the slashes.
    pub docs: Vec<String>,
}

/// A var, flag or param, or the matching bit of a leg.
#[derive(Clone, Debug)]
pub struct Input {
    /// Its name.
    pub name: Name,
    /// The whole name of its column in files.
    pub column: String,
}

/// Splits the column `name[i]` into its list and its entry.
pub fn list_entry(column: &str) -> Option<(&str, usize)> {
    let (list, entry) = column.strip_suffix(']')?.rsplit_once('[')?;
    Some((list, entry.parse().ok()?))
}

/// A `let`.
#[derive(Clone, Debug)]
pub struct Let {
    /// Its name.
    pub name: Name,
    /// A number or a condition.
    pub value: Node,
    /// The same with its nuisances and `data_mc`s.
    pub written: Node,
    /// The block that it stands in.
    pub objects: Option<usize>,
}

/// A number with the value 0 and the standard deviation 1.
#[derive(Clone, Debug)]
pub struct Nuisance {
    /// That of a `measured` has no name.
    pub name: Option<Name>,
    /// What reports list it under: its own name, or that of the declaration that its `measured`
    /// stands in. A `let` whose name another block uses too is `block.name`.
    pub group: String,
    /// Where its name or its `measured` stands.
    pub span: Span,
}

/// A call of `binned` as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Binned {
    pub edges: Vec<f64>,
    /// `x`, and then the values.
    pub operands: Vec<Node>,
}
