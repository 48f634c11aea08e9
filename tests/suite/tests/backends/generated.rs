//! A case through its generated code.

use unprescale::rows::{Row, Rows};
use unprescale::{BitSet, Setup};

use crate::case::{Case, Sample};

/// Fills a setup's own types. The build script implements it.
pub trait Adapter: Setup {
    fn settings(values: &[f64]) -> Self::Settings;
    fn event(inputs: &Inputs<Self::Bits>, at: usize) -> Self::Event;
    fn columns(inputs: &Inputs<Self::Bits>) -> Self::Columns<'_>;
}

pub struct Inputs<B> {
    pub actual: Vec<B>,
    pub raw: Vec<B>,
    pub vars: Vec<Vec<f64>>,
    pub flags: Vec<Vec<bool>>,
}

/// A case with its generated setup.
pub struct Bound<S: Setup> {
    pub case: Case,
    pub table: unprescale::RunTable<S>,
    rows: Rows,
}

impl<S: Adapter> Bound<S> {
    pub fn read(folder: &str) -> Self {
        let case = Case::read(folder);
        Self {
            table: unprescale::RunTable::read(&case.runs_file).unwrap(),
            rows: Rows::read(&case.runs_file, &S::schema().layout).unwrap(),
            case,
        }
    }

    pub fn inputs(&self, sample: &Sample) -> Inputs<S::Bits> {
        let bits = |words: &[u64]| {
            let events = words.chunks(self.case.setup.words());
            events
                .map(|words| BitSet::from_words(words).unwrap())
                .collect()
        };
        Inputs {
            actual: bits(&sample.actual),
            raw: bits(&sample.raw),
            vars: sample.vars.clone(),
            flags: sample.flags.clone(),
        }
    }

    pub fn event(&self, inputs: &Inputs<S::Bits>, at: usize) -> S::Event {
        S::event(inputs, at)
    }

    pub fn columns<'a>(&self, inputs: &'a Inputs<S::Bits>) -> S::Columns<'a> {
        <S as Adapter>::columns(inputs)
    }

    fn row(&self, sample: &Sample, at: usize) -> Row<'_> {
        let holds = |row: &Row<'_>| row.run == sample.runs[at] && row.block <= sample.block(at);
        self.rows.iter().rfind(holds).unwrap()
    }

    /// The run of one event, made by hand.
    pub fn run(&self, sample: &Sample, at: usize) -> unprescale::Run<S> {
        unprescale::Run::new(<S as Adapter>::settings(self.row(sample, at).settings)).unwrap()
    }

    /// The average over one event's period, made by hand.
    pub fn average(&self, sample: &Sample, at: usize) -> unprescale::Average<S> {
        let period = self.row(sample, at).period;
        let rows = self.rows.iter().filter(|row| row.period == period);
        let rows = rows.map(|row| (row.lumi.unwrap(), <S as Adapter>::settings(row.settings)));
        unprescale::Average::new(rows).unwrap()
    }
}

/// One method by every way to it: tables, runs and averages, each for single events and columns.
macro_rules! check_method {
    ($bound:ident, $name:literal, $one:ident, $columns:ident, $check:ident) => {
        let case = &$bound.case;
        for (averaged, table) in [
            (false, $bound.table.clone()),
            (true, $bound.table.averaged().unwrap()),
        ] {
            for sample in case.samples() {
                let inputs = $bound.inputs(&sample);
                for level in unprescale::VectorLevel::available() {
                    let mut weights = vec![-1.0; sample.places.len()];
                    let (table, columns) = (
                        table.clone().with_vector_level(level),
                        $bound.columns(&inputs),
                    );
                    table
                        .$columns(&sample.runs, &sample.blocks, columns, &mut weights)
                        .unwrap();
                    case.compare(
                        $name,
                        averaged,
                        &level.to_string(),
                        &sample.places,
                        &weights,
                    );
                }
            }
            for place in 0..case.len() {
                let sample = case.sample(vec![place]);
                let inputs = $bound.inputs(&sample);
                let (event, columns) = ($bound.event(&inputs, 0), $bound.columns(&inputs));
                let mut weights = [table.$one(sample.runs[0], sample.block(0), &event).unwrap(); 3];
                let cause = if averaged {
                    let average = $bound.average(&sample, 0);
                    weights[1] = average.$one(&event);
                    average.$columns(columns, &mut weights[2..]).unwrap();
                    average.$check(&event)
                } else {
                    let run = $bound.run(&sample, 0);
                    weights[1] = run.$one(&event);
                    run.$columns(columns, &mut weights[2..]).unwrap();
                    run.$check(&event)
                };
                case.compare($name, averaged, "alone", &[place; 3], &weights);
                assert_eq!(
                    cause.is_err(),
                    weights[0].is_nan(),
                    "event {place}: {cause:?}"
                );
            }
        }
    };
}
pub(crate) use check_method;
