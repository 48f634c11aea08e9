//! What nodes stand for, so that generated code and views can name them.

/// What has a raw bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    /// An item.
    Item(usize),
    /// An element.
    Element(usize),
}

/// What a node stands for, so that the output can name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    /// The value of a `let`.
    Let(usize),
    /// The expected bit x, with what it inherits.
    Expected(Source),
    /// The efficiency, of one arm if there are several.
    Efficiency(Source, Option<usize>),
    /// The probability that the raw bit fires, in one arm if there are several.
    Raw(Source, Option<usize>),
    /// The probability that an item fires and is kept, in one arm if there are several.
    Actual(usize, Option<usize>),
    /// The width of the slice of a coherent set's number that ends at this item's keep probability.
    Slice(usize),
    /// The probability that a chain accepts the event.
    Chain(usize),
    /// Whether a chain has accepted the event.
    Accepts(usize),
    /// A quantity of the weight's own formula.
    Word(&'static str),
}
