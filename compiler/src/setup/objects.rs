//! Blocks of objects, such as the muons of an event, and the `has` that ask for some of them.

use super::condition::Condition;
use super::values::{Input, Name};
use crate::diagnostic::Span;

/// An `objects` block. It has at least one column.
#[derive(Clone, Debug)]
pub struct Objects {
    /// Its name.
    pub name: Name,
    /// What its columns start with, before the `_`, unless they have an `as` of their own.
    pub prefix: String,
    /// The numbers of an object.
    pub vars: Vec<Input>,
    /// The declared yes-or-no values of an object.
    pub flags: Vec<Input>,
    /// The matching bits, each under the name of its leg.
    pub matched: Vec<Input>,
    /// Its legs, as indices of elements.
    pub legs: Vec<usize>,
}

impl Objects {
    /// The flags and then the matching bits, which is how `Op::ObjectFlag` numbers them.
    pub fn flag_columns(&self) -> impl Iterator<Item = &Input> + Clone {
        self.flags.iter().chain(&self.matched)
    }
}

/// What a leg has beyond an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leg {
    /// Its block.
    pub objects: usize,
    /// Its place in [`Objects::matched`], if events record for each object whether it fired.
    pub matched: Option<usize>,
}

/// A `has` over the objects of one block. One that is written over several blocks becomes
/// [`Condition::All`] of one for each.
#[derive(Clone, Debug)]
pub struct Has {
    /// The block.
    pub objects: usize,
    /// How many objects must meet each condition on legs. There is at least one, no two conditions
    /// are equal, and each count is from 1 to 65,535.
    pub arguments: Vec<(u32, Condition)>,
    /// Where it is first written.
    pub span: Span,
    /// It in the words of the language, as in `has(mu22, 2 * mu8)`.
    pub text: String,
}
