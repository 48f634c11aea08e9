//! Chains, and the regions in which Division uses them.

use super::condition::Condition;
use super::values::Name;
use crate::circuit::Node;
use crate::diagnostic::Span;

/// A chain of items through the levels.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Its name, or how it was written.
    pub name: Name,
    /// One for each level that it uses, made of `Actual`, `All` and `Any` alone.
    pub stages: Vec<Condition>,
}

impl Chain {
    /// Whether it goes by a name, its own or that of its only item.
    pub(crate) fn is_named(&self) -> bool {
        !self.name.text.contains([' ', '('])
    }

    /// The items in it, rising, each once.
    pub fn items(&self) -> Vec<usize> {
        let mut items = Vec::new();
        for stage in &self.stages {
            stage.visit_bits(&mut |bit| {
                if let Condition::Actual(item) = bit {
                    items.push(*item);
                }
            });
        }
        items.sort_unstable();
        items.dedup();
        items
    }
}

/// An arm of `division`.
#[derive(Clone, Debug)]
pub struct Region {
    /// When it applies, unless an earlier one does. `else` is `true`.
    pub condition: Node,
    /// The chain that it names.
    pub chain: usize,
    /// Where it stands.
    pub span: Span,
}
