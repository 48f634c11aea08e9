//! A compiled setup, ready to be interpreted.
//!
//! Run tables, averages and sums of shifts are written once, in the runtime, for anything that is a
//! `Model` and gives a `Kernel` for each method. Generated code is one such thing, and this is the
//! other. A method's tapes are assembled when it is first used.

use std::path;
use std::sync::{Arc, OnceLock};

use unprescale::internal::{
    Description, EventColumns, Events, Fault, Kernel, Method, Model, Nuisance, PatternSizes,
    Schema, Slopes, Terms,
};
use unprescale::lanes::MAX_LANES;
use unprescale::rows::{Layout, Rows};
use unprescale::{Systematics, VectorLevel};
use unprescale_compiler::Compiled;
use unprescale_compiler::circuit::{Node, Op};
use unprescale_compiler::emit::cpp;
use unprescale_compiler::program::Program;
use unprescale_compiler::setup::{Input, Setup};
use unprescale_compiler::weights::{self, FaultKind};

use crate::interpreter::{Tape, give_inputs, no_run};

/// The means of all chains are held for so many events that they take about this many numbers.
const MOST_MEANS: usize = 1 << 17;

/// A compiled setup, ready to be interpreted. Clones share everything.
#[derive(Clone, Debug)]
pub struct Engine {
    shared: Arc<Shared>,
    level: VectorLevel,
}

#[derive(Debug)]
struct Shared {
    compiled: Compiled,
    schema: Schema,
    prepare: Tape,
    keys: Vec<Tape>,
    methods: [OnceLock<Tapes>; Method::ALL.len()],
    raw_patterns: OnceLock<Option<PatternTapes>>,
}

/// What an average needs to sum over raw patterns.
#[derive(Debug)]
struct PatternTapes {
    sizes: PatternSizes,
    patterns: Tape,
    given_draws: Tape,
}

impl PatternTapes {
    fn new(compiled: &Compiled) -> Option<Self> {
        let (grown, nodes) = compiled.raw_patterns_without_keys()?;
        let mut given_draws = Program::unstaged(grown.circuit(), &[nodes.given_draws]);
        // Its terms hold their inputs, which start with the keep probabilities.
        for step in &mut given_draws.steps {
            if let Op::Keep(item) = step.op {
                step.op = Op::Prepared(item);
            }
        }
        Some(Self {
            sizes: PatternSizes {
                draws: nodes.draws.len(),
                patterns: nodes.patterns.len() / 2,
            },
            patterns: tape(&grown, &nodes.patterns),
            given_draws: Tape::for_means(grown.circuit(), &given_draws),
        })
    }
}

/// The steps of one method.
#[derive(Debug)]
struct Tapes {
    by_run: Tape,
    probabilities: Tape,
    choice: Tape,
    weight: Tape,
    shifts: OnceLock<Tape>,
}

impl Engine {
    /// Makes a compiled setup ready.
    pub fn new(compiled: Compiled) -> Self {
        let mut prepare = compiled.run_program();
        give_inputs(&mut prepare, compiled.setup.items.len(), |place| place);
        let keys = compiled.weights.keys.iter().flat_map(|keys| &keys.numbers);
        let shared = Shared {
            schema: schema(&compiled),
            prepare: Tape::new(compiled.circuit(), &prepare),
            keys: keys.map(|&key| tape(&compiled, &[key])).collect(),
            methods: Default::default(),
            raw_patterns: OnceLock::new(),
            compiled,
        };
        Self {
            shared: Arc::new(shared),
            level: VectorLevel::best(),
        }
    }

    /// Interprets at this level in place of the best.
    #[must_use]
    pub fn with_vector_level(self, level: VectorLevel) -> Self {
        Self { level, ..self }
    }

    /// The setup with its formulas.
    pub fn compiled(&self) -> &Compiled {
        &self.shared.compiled
    }

    /// The setup.
    pub fn setup(&self) -> &Setup {
        &self.compiled().setup
    }

    /// The columns that the setup reads from a run table.
    pub fn layout(&self) -> &Layout {
        &self.shared.schema.layout
    }

    /// Systematic uncertainties of no events yet, in so many bins.
    pub fn systematics(&self, bins: usize) -> Systematics {
        self.shared.schema.systematics(bins)
    }

    /// Whether the setup has the method. Only Division can be missing.
    pub fn has(&self, method: Method) -> bool {
        self.nodes(method).is_some()
    }

    /// The setup as a C++ header, with these rows built in.
    pub fn cpp_header(&self, rows: Option<&Rows>) -> String {
        let table = rows.map(|rows| cpp::BuiltInRows {
            // Without its folder, so that the header is the same wherever it is made.
            file: (rows.file().rsplit(path::is_separator).next()).unwrap_or_default(),
            has_blocks: rows.has_blocks(),
            rows: Vec::from_iter(rows.iter().map(|row| cpp::Row {
                run: row.run,
                block: row.block,
                period: row.period,
                lumi: row.lumi,
                settings: row.settings,
            })),
        });
        cpp::header(self.compiled(), table.as_ref())
    }

    pub(crate) fn kernel(&self, method: Method) -> Option<Interpreted<'_>> {
        let (compiled, nodes) = (self.compiled(), self.nodes(method)?);
        let tapes = self.shared.methods[method as usize].get_or_init(|| Tapes {
            by_run: tape(compiled, &[nodes.by_run]),
            probabilities: Tape::for_means(
                compiled.circuit(),
                &compiled.event_program(&nodes.probabilities),
            ),
            choice: tape(compiled, &nodes.choice),
            weight: tape(compiled, &[nodes.weight]),
            shifts: OnceLock::new(),
        });
        Some(Interpreted {
            engine: self,
            method,
            nodes,
            tapes,
        })
    }

    /// The fault of the first event in one run, and its value.
    pub(crate) fn diagnosis(
        &self,
        method: Method,
    ) -> impl Fn(Terms<'_>, Events<'_, u64>) -> [f64; 2] {
        let weights = &self.compiled().weights;
        let tape = tape(
            self.compiled(),
            match method {
                Method::ScaleFactor => &weights.simulated_diagnosis,
                _ => &weights.diagnosis,
            },
        );
        move |terms, event| {
            let mut diagnosis = [0.0; 2];
            tape.run(
                self.level,
                terms,
                event,
                &[],
                &mut Vec::from_iter(diagnosis.chunks_mut(1)),
            );
            diagnosis
        }
    }

    fn nodes(&self, method: Method) -> Option<&weights::Method> {
        let weights = &self.compiled().weights;
        match method {
            Method::Inclusion => Some(&weights.inclusion),
            Method::Exclusion => Some(&weights.exclusion),
            Method::Division => weights.division.as_ref(),
            Method::ScaleFactor => Some(&weights.scale_factor),
            Method::Probability => Some(&weights.probability),
        }
    }
}

impl Model for Engine {
    fn schema(&self) -> &Schema {
        &self.shared.schema
    }

    fn prepare(&self, inputs: &[f64], prepared: &mut Vec<f64>) {
        let start = prepared.len();
        prepared.resize(start + self.shared.prepare.outputs(), 0.0);
        self.shared.prepare.run_once(inputs, &mut prepared[start..]);
    }
}

fn tape(compiled: &Compiled, outputs: &[Node]) -> Tape {
    Tape::new(compiled.circuit(), &compiled.event_program(outputs))
}

fn schema(compiled: &Compiled) -> Schema {
    fn names(inputs: &[Input]) -> Vec<&str> {
        inputs.iter().map(|input| &*input.name.text).collect()
    }
    let setup = &compiled.setup;
    let faults = compiled
        .weights
        .faults
        .iter()
        .map(|fault| match fault.kind {
            FaultKind::Efficiency(source) => Fault::Efficiency(&*setup.name_of(source).text),
            FaultKind::Overall(source) => Fault::Overall(&*setup.name_of(source).text),
            FaultKind::MissingRaw(test) => Fault::MissingRaw(test.word, test.mask),
        });
    let items = setup
        .items
        .iter()
        .map(|item| (&*item.name.text, &*item.column, item.prescale));
    let columns = Vec::from_iter(setup.objects.iter().map(|block| {
        let inputs = block.vars.iter().chain(block.flag_columns());
        Vec::from_iter(inputs.map(|input| &*input.column))
    }));
    let objects = (setup.objects.iter().zip(&columns)).map(|(b, all)| (&*b.name.text, &all[..]));
    let nuisances = setup.nuisances.iter().map(|nuisance| match nuisance.name {
        Some(_) => Nuisance::Named(&*nuisance.group),
        None => Nuisance::Measured(&*nuisance.group),
    });
    Schema::new(&Description {
        counters: &Vec::from_iter(setup.counters.iter().map(Vec::as_slice)),
        objects: &Vec::from_iter(objects),
        nuisances: &Vec::from_iter(nuisances),
        items: &Vec::from_iter(items),
        observed: &setup.observed_words(),
        params: &Vec::from_iter(setup.params.iter().map(|p| (&*p.name.text, &*p.column))),
        vars: &names(&setup.vars),
        flags: &names(&setup.flags),
        coherent: &Vec::from_iter(setup.coherent.iter().map(Vec::as_slice)),
        chains: &Vec::from_iter(setup.chains.iter().map(|chain| &*chain.name.text)),
        faults: &Vec::from_iter(faults),
        key_bits: compiled.weights.keys.as_ref().map(|keys| keys.bits),
    })
}

/// One method of an [`Engine`].
pub(crate) struct Interpreted<'a> {
    engine: &'a Engine,
    method: Method,
    nodes: &'a weights::Method,
    tapes: &'a Tapes,
}

impl Interpreted<'_> {
    fn pattern_tapes(&self) -> Option<&PatternTapes> {
        let shared = &self.engine.shared;
        (shared
            .raw_patterns
            .get_or_init(|| PatternTapes::new(&shared.compiled)))
        .as_ref()
    }

    /// The mean of each of the method's probabilities, as columns that are padded for the next step.
    pub fn means(&self, terms: Terms<'_>, events: Events<'_, u64>) -> Vec<Vec<f64>> {
        let tape = &self.tapes.probabilities;
        let mut means = vec![vec![0.0; events.len().max(MAX_LANES)]; tape.outputs()];
        let outputs = means.iter_mut().map(Vec::as_mut_slice);
        tape.run(
            self.engine.level,
            terms,
            events,
            &[],
            &mut Vec::from_iter(outputs),
        );
        means
    }
}

impl Kernel for Interpreted<'_> {
    type Bits = u64;

    fn method(&self) -> Method {
        self.method
    }

    fn by_run(&self, prepared: &[f64], events: Events<'_, u64>, weights: &mut [f64]) {
        let terms = Terms::of_run(prepared);
        (self.tapes.by_run).run(self.engine.level, terms, events, &[], &mut [weights]);
    }

    fn choose(&self, terms: Terms<'_>, events: Events<'_, u64>, choices: [&mut [f64]; 2]) {
        let block = MAX_LANES.max(MOST_MEANS / self.tapes.probabilities.outputs());
        let [probabilities, chains] = choices.map(|column| column.chunks_mut(block));
        for (index, (probabilities, chains)) in probabilities.zip(chains).enumerate() {
            let events = events.part(index * block, probabilities.len());
            let means = self.means(terms, events);
            let given = Vec::from_iter(means.iter().map(Vec::as_slice));
            let outputs = &mut [probabilities, chains];
            (self.tapes.choice).run(self.engine.level, no_run(), events, &given, outputs);
        }
    }

    fn weigh(&self, choices: [&[f64]; 2], events: Events<'_, u64>, weights: &mut [f64]) {
        (self.tapes.weight).run(
            self.engine.level,
            no_run(),
            events,
            &choices,
            &mut [weights],
        );
    }

    fn key(&self, index: usize, events: Events<'_, u64>, keys: &mut [f64]) {
        self.engine.shared.keys[index].run(self.engine.level, no_run(), events, &[], &mut [keys]);
    }

    fn pattern_sizes(&self) -> Option<PatternSizes> {
        Some(self.pattern_tapes()?.sizes)
    }

    fn patterns(&self, events: Events<'_, u64>, columns: &mut [&mut [f64]]) {
        if let Some(tapes) = self.pattern_tapes() {
            (tapes.patterns).run(self.engine.level, no_run(), events, &[], columns);
        }
    }

    fn given_draws(&self, terms: Terms<'_>, draws: &[&[f64]], means: &mut [f64]) {
        let actual = vec![0; means.len()];
        let blank = Events::new(EventColumns {
            actual: &actual,
            raw: &[],
            stride: 1,
            vars: &[],
            flags: &[],
            objects: &[],
        });
        if let Some(tapes) = self.pattern_tapes() {
            (tapes.given_draws).run(self.engine.level, terms, blank, draws, &mut [means]);
        }
    }

    fn slopes(
        &self,
        prepared: &[f64],
        choices: [&[f64]; 2],
        events: Events<'_, u64>,
        slopes: &mut Slopes<'_>,
    ) {
        let compiled = self.engine.compiled();
        let assemble = || Tape::new(compiled.circuit(), &compiled.shift_program(self.nodes));
        let tape = self.tapes.shifts.get_or_init(assemble);
        tape.add_slopes(self.engine.level, prepared, events, &choices, slopes);
    }
}
