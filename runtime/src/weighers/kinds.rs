//! Whether a setup's events borrow objects.

use std::fmt::Debug;

use crate::generated::{OneEvent, Setup};

/// Which type of event a [`Run`](crate::Run), an [`Average`](crate::Average) or a
/// [`RunTable`](crate::RunTable) takes. A generated module names the right one.
///
/// An event with objects borrows them, so it has a lifetime, which [`Setup::Event`] cannot have.
/// Generic code that takes single events of any setup names the kind too:
///
/// ```
/// use unprescale::{EventKind, Run, Setup};
///
/// fn weigh<S: Setup, K: EventKind<S>>(run: &Run<S, K>, event: &K::Event<'_>) -> f64 {
///     run.inclusion(event)
/// }
/// ```
///
/// It is not for implementing by hand.
pub trait EventKind<S: Setup>: Copy + Debug + Send + Sync + 'static {
    /// One event.
    type Event<'a>: Copy + Debug + Default + OneEvent<S::Lanes<f64>>;
}

/// The [`EventKind`] of a setup without objects, and the default.
#[derive(Clone, Copy, Debug)]
pub enum Plain {}

/// The [`EventKind`] of a setup with objects.
#[derive(Clone, Copy, Debug)]
pub enum WithObjects {}

impl<S: Setup> EventKind<S> for Plain {
    type Event<'a> = S::Event;
}

impl<S: Setup> EventKind<S> for WithObjects {
    type Event<'a> = S::BorrowingEvent<'a>;
}
