//! A checked expression, and what the checker remembers of its text.

use crate::circuit::{Circuit, Node};
use crate::diagnostic::Span;

/// A checked expression.
#[derive(Clone, Copy)]
pub struct Value {
    /// With nuisances at 0, and as in data.
    pub node: Node,
    /// With its nuisances and `data_mc`s.
    pub written: Node,
    pub reads: Reads,
}

/// Where an expression names what is not constant. This goes by the text, so that folding cannot
/// change which setups are valid.
#[derive(Clone, Copy, Default)]
pub struct Reads {
    pub input: Option<Span>,
    pub param: Option<Span>,
    /// The last [`Step`] by which a nuisance or a `data_mc` comes in.
    pub uncertain: Option<usize>,
}

/// One step of an uncertain number on its way to where it is used.
pub struct Step {
    /// The name or the call that brings it into an expression.
    pub span: Span,
    /// What messages call that.
    pub what: String,
    /// If that is a `let`, the step inside it.
    pub previous: Option<usize>,
}

/// The parts of `value + error * nuisance number index`. In a map, each is a map of constants.
#[derive(Clone, Copy)]
pub struct Spread {
    pub value: Node,
    pub error: Node,
    pub index: Node,
    /// Whether some bins have no error.
    pub has_gaps: bool,
}

impl Reads {
    /// What any of the parts reads.
    pub fn of<'v>(parts: impl IntoIterator<Item = &'v Value>) -> Self {
        parts.into_iter().fold(Self::default(), |reads, part| Self {
            input: reads.input.or(part.reads.input),
            param: reads.param.or(part.reads.param),
            uncertain: reads.uncertain.or(part.reads.uncertain),
        })
    }
}

impl Value {
    /// A value that is made of no others.
    pub fn plain(node: Node) -> Self {
        Self {
            node,
            written: node,
            reads: Reads::default(),
        }
    }

    /// The value that `build` makes of the nodes of `parts`.
    pub fn of(
        circuit: &mut Circuit,
        parts: &[Self],
        build: impl Fn(&mut Circuit, &[Node]) -> Node,
    ) -> Self {
        let nominal: Vec<_> = parts.iter().map(|part| part.node).collect();
        let written: Vec<_> = parts.iter().map(|part| part.written).collect();
        let node = build(circuit, &nominal);
        Self {
            node,
            written: if written == nominal {
                node
            } else {
                build(circuit, &written)
            },
            reads: Reads::of(parts),
        }
    }
}
