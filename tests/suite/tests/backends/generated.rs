//! A case through its generated code.

use unprescale::method::Method;
use unprescale::rows::{Row, Rows};
use unprescale::{
    Average, Binning, BitSet, EventKind, Run, RunTable, Setup, Systematics, VectorLevel,
};

use crate::case::{Case, Sample};

/// Fills a setup's own types. The build script implements it.
pub trait Adapter: Setup {
    type Kind: EventKind<Self>;

    fn settings(values: &[f64]) -> Self::Settings;
    fn event(inputs: &Inputs<Self::Bits>, at: usize) -> Event<Self>;
    fn columns(inputs: &Inputs<Self::Bits>) -> Self::Columns<'_>;
    fn named(shifts: Self::Shifts) -> Vec<f64>;
}

type Event<S> = <<S as Adapter>::Kind as EventKind<S>>::Event<'static>;

pub struct Inputs<B> {
    pub actual: Vec<B>,
    pub raw: Vec<B>,
    pub sample: Sample,
}

/// A case with its generated setup.
pub struct Bound<S: Adapter> {
    pub case: Case,
    pub table: RunTable<S, S::Kind>,
    rows: Rows,
}

impl<S: Adapter> Bound<S> {
    pub fn read(folder: &str) -> Self {
        let case = Case::read(folder);
        Self {
            table: RunTable::read(&case.runs_file).unwrap(),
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
            sample: sample.clone(),
        }
    }

    pub fn event(&self, inputs: &Inputs<S::Bits>, at: usize) -> Event<S> {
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
    pub fn run(&self, sample: &Sample, at: usize) -> Run<S, S::Kind> {
        Run::new(<S as Adapter>::settings(self.row(sample, at).settings)).unwrap()
    }

    /// The average over one event's period, or for a scale factor over all rows, made by hand.
    pub fn average(&self, method: &str, sample: &Sample, at: usize) -> Average<S, S::Kind> {
        let period = self.row(sample, at).period;
        let rows = self
            .rows
            .iter()
            .filter(|row| row.period == period || method == "scale_factor");
        let rows = rows.map(|row| (row.lumi.unwrap(), <S as Adapter>::settings(row.settings)));
        Average::new(rows).unwrap()
    }

    /// The table by run and averaged, at each vector level.
    pub fn tables(&self) -> impl Iterator<Item = (bool, String, RunTable<S, S::Kind>)> {
        let tables = [
            (false, self.table.clone()),
            (true, self.table.averaged().unwrap()),
        ];
        tables.into_iter().flat_map(|(averaged, table)| {
            let at = move |level: VectorLevel| {
                (
                    averaged,
                    level.to_string(),
                    table.clone().with_vector_level(level),
                )
            };
            VectorLevel::available().map(at)
        })
    }

    pub fn check_probability(&self) {
        let [sample, _] = self.case.samples();
        let (inputs, places) = (self.inputs(&sample), &sample.places);
        for (averaged, level, table) in self.tables() {
            let mut found = vec![-1.0; places.len()];
            (table.probability_into(
                &sample.runs,
                &sample.blocks,
                self.columns(&inputs),
                &mut found,
            ))
            .unwrap();
            self.case
                .compare_probabilities(averaged, &level, places, &found);
            let alone =
                |at| table.probability(sample.runs[at], sample.block(at), &self.event(&inputs, at));
            let found = Vec::from_iter((0..places.len()).map(|at| alone(at).unwrap()));
            self.case
                .compare_probabilities(averaged, "alone", places, &found);
        }
    }

    /// The shifts of each event and of sums, through tables, runs and averages.
    pub fn check_shifts(&self, name: &str, method: impl Method<S>) {
        let case = &self.case;
        let named =
            |shifts: &[S::Shifts]| Vec::from_iter(shifts.iter().flat_map(|&own| S::named(own)));
        for sample in case.samples() {
            let (inputs, places) = (self.inputs(&sample), &sample.places);
            let (runs, blocks, columns) = (&sample.runs, &sample.blocks, self.columns(&inputs));
            for (averaged, level, table) in self.tables() {
                let (mut weights, mut shifts) = (
                    vec![-1.0; places.len()],
                    vec![Default::default(); places.len()],
                );
                (table.shifts_into(method, runs, blocks, columns, &mut weights, &mut shifts))
                    .unwrap();
                case.compare(name, averaged, &level, places, &weights);
                case.compare_named((name, averaged), &level, places, &named(&shifts));
                let (binning, mut sums) = (Binning::new(places), Systematics::new::<S>(case.len()));
                (table.add_systematics(
                    method,
                    runs,
                    blocks,
                    columns,
                    &mut weights,
                    binning,
                    &mut sums,
                ))
                .unwrap();
                case.compare_sums((name, averaged), &level, places, &sums);
            }
        }
        for place in 0..case.len() {
            let sample = case.sample(vec![place]);
            let inputs = self.inputs(&sample);
            let (event, columns) = (self.event(&inputs, 0), self.columns(&inputs));
            let (run, average) = (self.run(&sample, 0), self.average(name, &sample, 0));
            let mut shifts = [run.shifts(method, &event); 3];
            shifts[1] = (self
                .table
                .shifts(method, sample.runs[0], sample.block(0), &event))
            .unwrap();
            run.shifts_into(method, columns, &mut [0.0], &mut shifts[2..])
                .unwrap();
            case.compare_named((name, false), "alone", &[place; 3], &named(&shifts));
            let shifts = named(&[average.shifts(method, &event)]);
            case.compare_named((name, true), "alone", &[place], &shifts);
            let mut sums = Systematics::new::<S>(case.len());
            (average.add_systematics(
                method,
                columns,
                &mut [0.0],
                Binning::new(&[place]),
                &mut sums,
            ))
            .unwrap();
            case.compare_sums((name, true), "alone", &[place], &sums);
        }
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
                    let average = $bound.average($name, &sample, 0);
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
