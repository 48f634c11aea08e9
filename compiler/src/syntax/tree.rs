//! The syntax tree.
//!
//! The checker walks it recursively, so its depth must be bounded. Runs of operators and of
//! `else if` are flat lists, which leaves only real nesting to count against the limit.

use rustc_hash::FxHashMap;

use crate::circuit::{Comparison, Op};
use crate::diagnostic::{Diagnostic, Span};

/// The deepest expression. It bounds every recursion over the tree, dropping it included.
pub const MAX_NESTING: usize = 256;

/// The most names, numbers and operations in one expression.
pub const MAX_EXPRESSION_PARTS: usize = 100_000;

/// A parsed text.
pub struct File {
    pub setup: Block,
    pub docs: Docs,
}

/// What the parser returns. The token that it is given first says which it is to look for.
pub enum Parsed {
    Setup(Block),
    Expression(Expr),
}

/// Doc comments, by the offset of the token that follows them.
pub type Docs = FxHashMap<usize, String>;

/// A name or a string.
#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

/// `setup name { .. }`, `level name { .. }` or `objects name { .. }`.
pub struct Block {
    pub keyword: Span,
    pub name: Word,
    pub declarations: Vec<Declaration>,
}

impl Block {
    /// Its declarations and those of its levels and blocks of objects, in the order of the text.
    pub fn all(&self) -> impl Iterator<Item = &Declaration> {
        self.declarations.iter().flat_map(|declaration| {
            let members = match &declaration.kind {
                DeclarationKind::Level(block) | DeclarationKind::Objects(block, _) => {
                    &block.declarations[..]
                }
                _ => &[],
            };
            std::iter::once(declaration).chain(members)
        })
    }
}

pub struct Declaration {
    pub keyword: Span,
    pub kind: DeclarationKind,
}

pub enum DeclarationKind {
    Inputs(InputKind, Vec<Named>),
    Nuisances(Vec<Named>),
    Let(Word, Expr),
    Level(Block),
    /// With the string after its `as`.
    Objects(Block, Option<Word>),
    Item(Named, Vec<Field>),
    Element(Named, Vec<Field>),
    Leg(Named, Vec<Field>),
    Set(SetKind, Vec<Word>),
    Chain(Option<Word>, Vec<Expr>),
    Division(Vec<Arm>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    Var,
    Flag,
    Param,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetKind {
    Coherent,
    Counter,
    Nested,
}

impl SetKind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Coherent => "coherent",
            Self::Counter => "counter",
            Self::Nested => "nested",
        }
    }
}

/// `name` or `name as "column"`.
pub struct Named {
    pub name: Word,
    pub column: Option<Word>,
}

pub struct Field {
    pub name: Word,
    pub value: FieldValue,
}

pub enum FieldValue {
    Expr(Expr),
    Arms(Span, Vec<Arm>),
}

/// `guard => value`.
pub struct Arm {
    pub guard: Guard,
    pub value: Expr,
}

pub enum Guard {
    When(Expr),
    Else(Span),
    Overall(Span),
}

impl Guard {
    pub fn span(&self) -> Span {
        match self {
            Self::When(condition) => condition.span,
            Self::Else(span) | Self::Overall(span) => *span,
        }
    }
}

/// An expression, a condition on bits or a stage of a chain: the checker tells them apart.
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
    depth: usize,
    parts: usize,
}

pub enum ExprKind {
    Number(f64),
    Bool(bool),
    Name(String),
    Raw(Word),
    Actual(Word),
    Parentheses(Box<Expr>),
    List(Vec<Expr>),
    Call(Word, Vec<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, applied from the left.
    Arithmetic(Box<Expr>, Vec<(Op, Expr)>),
    /// More than one comparison is a mistake, which the checker explains.
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// The conditions with their values, then the value of the last `else`.
    If(Vec<(Expr, Expr)>, Box<Expr>),
}

impl Expr {
    pub fn without_parentheses(&self) -> &Self {
        match &self.kind {
            ExprKind::Parentheses(inner) => inner.without_parentheses(),
            _ => self,
        }
    }

    /// The only way to make an expression, so that none is past the limits.
    pub fn new(span: Span, kind: ExprKind) -> Result<Self, Diagnostic> {
        let (mut depth, mut parts) = (1, 1);
        kind.for_each_child(|child| {
            depth = depth.max(child.depth + 1);
            parts += child.parts;
        });
        let limit = if depth > MAX_NESTING {
            format!("is nested deeper than the limit of {MAX_NESTING}")
        } else if parts > MAX_EXPRESSION_PARTS {
            format!("is longer than the limit of {MAX_EXPRESSION_PARTS} parts")
        } else {
            return Ok(Self {
                span,
                kind,
                depth,
                parts,
            });
        };
        Err(Diagnostic::error(
            Span::new(span.start, span.start + 1),
            format!("this expression {limit}"),
        )
        .help("name some of its parts with `let` or `element`"))
    }
}

impl ExprKind {
    fn for_each_child(&self, mut visit: impl FnMut(&Expr)) {
        match self {
            Self::Number(_) | Self::Bool(_) | Self::Name(_) | Self::Raw(_) | Self::Actual(_) => {}
            Self::Parentheses(inner) | Self::Negate(inner) | Self::Not(inner) => visit(inner),
            Self::List(all) | Self::Call(_, all) | Self::And(all) | Self::Or(all) => {
                all.iter().for_each(visit);
            }
            Self::Arithmetic(first, rest) => {
                visit(first);
                rest.iter().for_each(|(_, operand)| visit(operand));
            }
            Self::Compare(first, rest) => {
                visit(first);
                rest.iter().for_each(|(_, operand)| visit(operand));
            }
            Self::If(branches, otherwise) => {
                for (condition, value) in branches {
                    visit(condition);
                    visit(value);
                }
                visit(otherwise);
            }
        }
    }
}
