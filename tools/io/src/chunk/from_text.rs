//! Events from the rows of CSV.

use unprescale::TableError;
use unprescale::csv::{Cell, Format, Record};

use crate::events::{Batch, Plan, Source};

impl Batch {
    /// Adds the event of a CSV row.
    #[inline]
    pub(super) fn push(
        &mut self,
        plan: &Plan,
        format: &Format,
        record: &Record,
    ) -> Result<(), TableError> {
        self.places.push(record.line());
        if let Some(run) = plan.run {
            self.run.push(format.read(record, run.column, Cell::whole)?);
        }
        if let Some(block) = plan.block {
            self.block
                .push(format.read(record, block.column, Cell::whole)?);
        }
        for (values, source) in self.vars.iter_mut().zip(&plan.vars) {
            values.push(format.read(record, source.column, Cell::number_or_nan)?);
        }
        for (values, source) in self.flags.iter_mut().zip(&plan.flags) {
            let is_missing = source.is_false_if_missing && record.cell(source.column).is_missing();
            values.push(!is_missing && format.read(record, source.column, Cell::bit)?);
        }
        let push_bits = |words: &mut Vec<u64>, sources: &[(usize, Source)]| {
            let start = words.len();
            words.extend((0..plan.words).map(|_| 0));
            let words = &mut words[start..];
            for &(item, Source { column, .. }) in sources {
                let bit = match record.cell(column).plain_bit() {
                    Some(bit) => bit,
                    None => format.read(record, column, Cell::bit)?,
                };
                words[item / 64] |= u64::from(bit) << (item % 64);
            }
            Ok(())
        };
        if !plan.raw.is_empty() {
            push_bits(&mut self.raw, &plan.raw)?;
        }
        push_bits(&mut self.actual, &plan.actual)
    }
}
