//! What can be wrong with settings, columns and events.

use std::fmt;

/// Bad input to a run, an average or a run table's methods.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A prescale is between 0 and 1, or not finite.
    #[non_exhaustive]
    Prescale {
        /// The item.
        item: String,
        /// The prescale.
        value: f64,
    },
    /// A param is not finite.
    #[non_exhaustive]
    Param {
        /// The param.
        name: String,
        /// Its value.
        value: f64,
    },
    /// An average has no rows.
    NoRows,
    /// A luminosity of an average is negative or not finite.
    #[non_exhaustive]
    Lumi {
        /// The row, from 0.
        row: usize,
        /// The luminosity.
        value: f64,
    },
    /// All luminosities of an average are zero.
    NoLumi,
    /// The settings in a row of an average are bad.
    #[non_exhaustive]
    Row {
        /// The row, from 0.
        row: usize,
        /// What is wrong with them.
        cause: Box<Error>,
    },
    /// An average needs a `lumi` column that the run table lacks.
    #[non_exhaustive]
    NoLumiColumn {
        /// The run table's file.
        table: String,
    },
    /// A column is not as long as the weights.
    #[non_exhaustive]
    Length {
        /// The column.
        column: String,
        /// Its length.
        found: usize,
        /// The number of weights.
        expected: usize,
    },
    /// An event's run is not in the run table.
    #[non_exhaustive]
    UnknownRun {
        /// The run table's file.
        table: String,
        /// The event's place in its columns, from 0, if it came in columns.
        event: Option<usize>,
        /// The run.
        run: u32,
    },
    /// An event's block is before the first row of its run.
    #[non_exhaustive]
    UnknownBlock {
        /// The run table's file.
        table: String,
        /// The event's place in its columns, from 0, if it came in columns.
        event: Option<usize>,
        /// The run.
        run: u32,
        /// The block.
        block: u32,
        /// The block at which the run's first row starts.
        first: u32,
        /// That row's line.
        line: u64,
    },
    /// A member of a `counter` set has a prescale that is no whole number of at most 2³² − 1.
    #[non_exhaustive]
    CounterPrescale {
        /// The item.
        item: String,
        /// The prescale.
        value: f64,
    },
    /// The prescales of a `counter` set keep too many different groups of its members.
    #[non_exhaustive]
    Outcomes {
        /// The items of the set.
        members: Vec<String>,
        /// The most groups.
        limit: usize,
    },
    /// A block of objects does not have one offset more than there are weights.
    #[non_exhaustive]
    OffsetCount {
        /// The block.
        objects: String,
        /// The number of its offsets.
        found: usize,
        /// The number of weights.
        events: usize,
    },
    /// An event's offsets are negative, decrease, or run past the end of a flat column.
    #[non_exhaustive]
    Offsets {
        /// The block's shortest column.
        column: String,
        /// The event's place in its columns, from 0.
        event: usize,
        /// The offset at which its list starts.
        start: i128,
        /// The offset at which its list ends.
        end: i128,
        /// The length of the flat column.
        values: usize,
    },
    /// Two flat columns of one block of objects differ in length.
    #[non_exhaustive]
    UnequalLists {
        /// The columns.
        columns: [String; 2],
        /// Their lengths.
        values: [usize; 2],
    },
    /// An event has too many objects in one block.
    #[non_exhaustive]
    TooManyObjects {
        /// A column of the block.
        column: String,
        /// The event's place in its columns, from 0.
        event: usize,
        /// The number of its objects.
        count: usize,
        /// The most objects.
        limit: usize,
    },
    /// An event's bin is not one of the histogram's.
    #[non_exhaustive]
    Bin {
        /// The event's place in its columns, from 0.
        event: usize,
        /// Its bin.
        bin: usize,
        /// The number of bins.
        bins: usize,
    },
    /// The factor on an event's weight is not finite.
    #[non_exhaustive]
    Factor {
        /// The event's place in its columns, from 0.
        event: usize,
        /// The factor.
        value: f64,
    },
    /// Systematics are of a setup with other nuisances.
    OtherNuisances,
    /// Systematics that are merged differ in their numbers of bins.
    #[non_exhaustive]
    OtherBins {
        /// The bins of those that are added.
        found: usize,
        /// The bins of those that they are added to.
        expected: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::UnknownRun { event, .. } | Self::UnknownBlock { event, .. } = self
            && let Some(event) = event
        {
            write!(f, "event {event}: ")?;
        }
        match self {
            Self::Prescale { item, value } => write!(
                f,
                "the prescale of `{item}` is {value}; it must be finite and at least 1, or at most 0 \
                 for a disabled item"
            ),
            Self::Param { name, value } => {
                write!(f, "the param `{name}` is {value}; it must be finite")
            }
            Self::NoRows => f.write_str("an average needs at least one row"),
            Self::Lumi { row, value } => write!(
                f,
                "row {row} of the average has luminosity {value}; it must be finite and at least 0"
            ),
            Self::NoLumi => f.write_str("all luminosities of the average are 0"),
            Self::Row { row, cause } => write!(f, "row {row} of the average: {cause}"),
            Self::NoLumiColumn { table } => {
                write!(f, "{table} has no column `lumi`, which an average needs")
            }
            Self::Length {
                column,
                found,
                expected,
            } => write!(
                f,
                "the column `{column}` has {found} entries, but there are {expected} weights"
            ),
            Self::UnknownRun { table, run, .. } => {
                write!(f, "run {run} is not in the column `run` of {table}")
            }
            Self::UnknownBlock {
                table,
                run,
                block,
                first,
                line,
                ..
            } => write!(
                f,
                "block {block} is before the first row of run {run}, which has `block` {first} \
                 ({table}, line {line})"
            ),
            Self::CounterPrescale { item, value } => write!(
                f,
                "the prescale of `{item}` is {value}; in a `counter` set it must be a whole number \
                 of at most {}, or at most 0 for a disabled item",
                u32::MAX
            ),
            Self::Outcomes { members, limit } => write!(
                f,
                "the `counter` set of `{}` has more than the limit of {limit} outcomes, which are \
                 the different groups of members that it keeps together; leave out members that the \
                 analysis does not need",
                members.join("`, `")
            ),
            Self::OffsetCount {
                objects,
                found,
                events,
            } => write!(
                f,
                "the objects `{objects}` have {found} offsets, but {events} events need {}",
                events + 1
            ),
            Self::Offsets {
                column,
                event,
                start,
                end,
                values,
            } => {
                write!(
                    f,
                    "event {event}: its list in the column `{column}` goes from offset {start} to {end}"
                )?;
                match (*start < 0, end < start) {
                    (true, _) => f.write_str(", but offsets cannot be negative"),
                    (_, true) => f.write_str(", but offsets cannot decrease"),
                    _ => write!(f, ", past the column's {values} values"),
                }
            }
            Self::UnequalLists {
                columns: [a, b],
                values: [of_a, of_b],
            } => write!(
                f,
                "the column `{a}` has {of_a} values and `{b}` has {of_b}, but both have one for \
                 each object"
            ),
            Self::TooManyObjects {
                column,
                event,
                count,
                limit,
            } => write!(
                f,
                "event {event}: its list in the column `{column}` has {count} objects, past the \
                 limit of {limit}"
            ),
            Self::Bin { event, bin, bins } => {
                write!(
                    f,
                    "event {event}: its bin is {bin}, but there are {bins} bins, counted from 0"
                )
            }
            Self::Factor { event, value } => {
                write!(
                    f,
                    "event {event}: the factor on its weight is {value}; it must be finite"
                )
            }
            Self::OtherNuisances => {
                f.write_str("the systematics are of a setup with other nuisances")
            }
            Self::OtherBins { found, expected } => {
                write!(
                    f,
                    "cannot merge systematics of {found} bins into those of {expected}"
                )
            }
        }
    }
}

impl std::error::Error for Error {}

/// Why an accepted event weighs NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Invalid {
    /// An efficiency of an expected item or element is NaN or outside [0, 1].
    #[non_exhaustive]
    Efficiency {
        /// The item or element.
        name: String,
        /// The efficiency.
        value: f64,
    },
    /// The conditional efficiencies leave no way to reach the `overall` one.
    #[non_exhaustive]
    Overall {
        /// The item or element.
        name: String,
        /// The overall efficiency.
        value: f64,
    },
    /// An expected, observed item has its actual bit without its raw bit.
    #[non_exhaustive]
    MissingRaw {
        /// The item.
        name: String,
    },
    /// The probability to divide by is not positive, or `overall` efficiencies make it exceed 2.
    #[non_exhaustive]
    Probability {
        /// The probability.
        value: f64,
    },
    /// The run table has no row for the event, so that it has no weight at all.
    #[non_exhaustive]
    NoRow {
        /// The unknown run or block.
        cause: Error,
    },
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Efficiency { name, value } => {
                write!(
                    f,
                    "the efficiency of `{name}` is {value}, not within [0, 1]"
                )
            }
            Self::Overall { name, value } => write!(
                f,
                "the conditional efficiencies of `{name}` cannot give its overall efficiency {value}"
            ),
            Self::MissingRaw { name } => {
                write!(f, "`{name}` has its actual bit without its raw bit")
            }
            Self::Probability { value } if *value < 0.0 || *value > 1.0 => write!(
                f,
                "the event was accepted, but the probability of that is {value}: the `overall` \
                 efficiencies contradict each other"
            ),
            Self::Probability { value } => write!(
                f,
                "the event was accepted, but the probability of that is {value}: is an item \
                 disabled, or an efficiency 0?"
            ),
            Self::NoRow { cause } => cause.fmt(f),
        }
    }
}

impl std::error::Error for Invalid {}
