//! The methods by name, to say whose shifts are wanted: `run.shifts(Inclusion, &event)`.
//!
//! Each is a type of its own, so that only the formulas in use are compiled, and so that Division is
//! an error at compile time where the setup has no `division`.

use crate::generated::{Divided, Formula, Setup};

/// A method that a setup has. It is not for implementing by hand.
pub trait Method<S: Setup>: Copy {
    #[doc(hidden)]
    type Formula: Formula<S>;
}

macro_rules! methods {
    ($($(#[$doc:meta])* $name:ident for $setup:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name;

        impl<S: $setup> Method<S> for $name {
            type Formula = S::$name;
        }
    )*};
}

methods! {
    /// The weight of [`inclusion`](crate::Run::inclusion).
    Inclusion for Setup;
    /// The weight of [`exclusion`](crate::Run::exclusion). Its shifts hold the chosen chain fixed.
    Exclusion for Setup;
    /// The weight of [`division`](crate::Run::division).
    Division for Divided;
    /// The result of [`probability`](crate::Run::probability).
    Probability for Setup;
    /// The result of [`scale_factor`](crate::Run::scale_factor).
    ScaleFactor for Setup;
}
