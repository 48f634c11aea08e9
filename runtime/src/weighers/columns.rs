//! Weighs a user's columns: checks them, and sees to it that an error leaves no result that looks valid.

use crate::error::Error;
use crate::events::Events;
use crate::generated::{Array, Formula, Generated, Setup};
use crate::lanes::VectorLevel;
use crate::schema::check_length;
use crate::scope::Scope;
use crate::shifts::{ShiftTarget, Shifter};

/// Checks the columns, and has `weigh` fill the weights. After an error they are NaN.
pub(super) fn weigh<S: Setup, F: Formula<S>>(
    columns: S::Columns<'_>,
    weights: &mut [f64],
    weigh: impl FnOnce(Events<'_, S::Bits>, &mut [f64]) -> Result<(), Error>,
) -> Result<(), Error> {
    let result = S::with_events(columns, |events| {
        let events = F::METHOD.reads(events);
        S::schema().check_lengths(&events, weights.len())?;
        weigh(events, weights)
    });
    result.inspect_err(|_| weights.fill(f64::NAN))
}

/// Weighs events under one scope, and gives their shifts to `target`.
pub(super) fn shift<S: Setup, F: Formula<S>>(
    (scope, level): (Scope<'_>, VectorLevel),
    columns: S::Columns<'_>,
    weights: &mut [f64],
    target: ShiftTarget<'_>,
) -> Result<(), Error> {
    weigh::<S, F>(columns, weights, |events, weights| {
        target.check(S::schema(), events.len())?;
        let (kernel, all) = (Generated::<S, F>::new(level), (events, events.len()));
        Shifter::new(S::schema(), target).take(&kernel, scope, all, |at| at, weights);
        Ok(())
    })
}

/// Has `shift` fill the weights and the shifts of each event, and gives those their names. After an
/// error both are NaN.
pub(super) fn named_shifts<S: Setup>(
    weights: &mut [f64],
    shifts: &mut [S::Shifts],
    shift: impl FnOnce(&mut [f64], ShiftTarget<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut named = S::NamedShifts::filled(f64::NAN);
    let count = named.as_ref().len();
    let mut all = vec![0.0; count * shifts.len()];
    let result = check_length("shifts", shifts.len(), weights.len())
        .and_then(|()| shift(weights, ShiftTarget::Events(&mut all)));
    if result.is_err() {
        weights.fill(f64::NAN);
        all.fill(f64::NAN);
    }
    for (event, shifts) in shifts.iter_mut().enumerate() {
        named
            .as_mut()
            .copy_from_slice(&all[event * count..][..count]);
        *shifts = S::name_shifts(&named);
    }
    result
}
