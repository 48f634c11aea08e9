//! A user of the macros, of a build script's module, and of the library `unprescale`.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use unprescale::{
    Average, BitSet, Choice, Divided, Error, Invalid, Run, RunTable, Setup, TableError,
    TableErrorKind, Tally, VarColumn, VectorLevel,
};

use crate::support::{Csv, assert_close, read, released, stored};

unprescale::compile! {
    setup dijet {
        level L1 { item j20; item j50; }
        level HLT { item j60; item j110 { prescale: 1 } }
        chain j20 -> j60;
        chain j50 -> (j60 || j110);
    }
}
unprescale::compile_file!("stored/setups/muons.trg");
unprescale::compile_file!("stored/setups/words.trg");
unprescale::include_setup!("pair");

use muons::{Bits, Columns, Event, Settings};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// The rows of period A in the stored run table, with their luminosities.
#[rustfmt::skip]
const PERIOD_A: [(f64, Settings); 3] = [
    (2.5, Settings { mu5: 4.0, mu20: 2.0, loose: 3.0, iso: 1.5, edge: 18.0 }),
    (1.5, Settings { mu5: 3.0, mu20: 1.0, loose: 2.0, iso: 4.0, edge: 18.0 }),
    (2.0, Settings { mu5: 5.0, mu20: 0.0, loose: 1.0, iso: 2.0, edge: 19.5 }),
];

/// The stored events of `muons`.
struct Sample {
    runs: Vec<u32>,
    blocks: Vec<u32>,
    actual: Vec<Bits>,
    raw: Vec<Bits>,
    pt: Vec<f32>,
    eta: Vec<f64>,
    tight: Vec<bool>,
}

fn bits<B: BitSet>(csv: &Csv) -> Vec<B> {
    let mut sets = vec![B::default(); csv.numbers("run").len()];
    for name in csv.0.keys() {
        if let Some(item) = B::from_column(name) {
            for (set, bit) in sets.iter_mut().zip(csv.numbers(name)) {
                set.set(item, bit == 1.0);
            }
        }
    }
    sets
}

impl Sample {
    fn read() -> Self {
        let csv = Csv::stored("setups/muons_events.csv");
        let column = |name| csv.numbers(name).into_iter();
        let raw = |bit| {
            if bit == 1.0 {
                Bits::mu5
            } else {
                Bits::default()
            }
        };
        Self {
            runs: column("run").map(|run| run as u32).collect(),
            blocks: column("block").map(|block| block as u32).collect(),
            actual: bits(&csv),
            raw: column("L1_Mu5.0_raw").map(raw).collect(),
            pt: column("pt").map(|pt| pt as f32).collect(),
            eta: column("Muon_eta[0]").collect(),
            tight: column("tight").map(|bit| bit == 1.0).collect(),
        }
    }

    fn event(&self, at: usize) -> Event {
        Event {
            actual: self.actual[at],
            raw: self.raw[at],
            pt: self.pt[at].into(),
            eta: self.eta[at],
            tight: self.tight[at],
        }
    }

    fn columns(&self, len: usize) -> Columns<'_> {
        Columns {
            actual: &self.actual[..len],
            raw: &self.raw[..len],
            pt: self.pt[..len].into(),
            eta: VarColumn::F64(&self.eta[..len]),
            tight: &self.tight[..len],
        }
    }
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Clone + Debug + Send + Sync + 'static>() {}
    fn plain<T: Copy + Debug + PartialEq + Send + Sync + 'static>() {}
    fn default<T: Default>() {}
    fn key<T: Copy + Eq + Hash>() {}
    fn view<T: Copy + Debug + Send + Sync>() {}
    fn error<T: std::error::Error + Clone + PartialEq + Send + Sync + 'static>() {}
    fn shown<T: Display>() {}
    fn generic<S: Setup>() {
        fn marker<T: Copy + Debug + Default + Send + Sync + 'static>() {}
        fn settings<T: Copy + Debug>() {}
        fn event<T: Copy + Debug + Default>() {}
        fn columns<T: Copy>() {}
        fn set<T: BitSet>() {}
        marker::<S>();
        settings::<S::Settings>();
        event::<S::Event>();
        columns::<S::Columns<'_>>();
        set::<S::Bits>();
        key::<S::Bits>();
        shared::<Run<S>>();
        shared::<Average<S>>();
        shared::<RunTable<S>>();
    }
    generic::<muons::Setup>();
    plain::<Settings>();
    plain::<Event>();
    plain::<Bits>();
    plain::<Choice>();
    plain::<Tally>();
    plain::<VectorLevel>();
    default::<Event>();
    default::<Tally>();
    key::<VectorLevel>();
    shown::<VectorLevel>();
    view::<Columns<'_>>();
    view::<VarColumn<'_>>();
    error::<Error>();
    error::<Invalid>();
    error::<TableError>();
    shared::<TableErrorKind>();
    let muons::Setup = <muons::Setup as Default>::default();
}

/// Generic code that makes, copies and weighs events, with no bounds but `Setup`.
fn weigh_any<S: Setup>(settings: S::Settings, events: &[S::Event]) -> Result<Tally, Error> {
    let run = Run::<S>::new(settings)?;
    let mut owned: Vec<S::Event> = events.to_vec();
    owned.push(S::Event::default());
    Ok(owned.iter().map(|event| run.inclusion(event)).collect())
}

fn divide_any<S: Divided>(run: &Run<S>, event: S::Event, columns: S::Columns<'_>) -> [f64; 2] {
    let mut weights = [0.0];
    run.division_into(columns, &mut weights).unwrap();
    [run.division(&event), weights[0]]
}

#[test]
fn each_route_weighs() -> Outcome {
    let settings = dijet::Settings {
        j20: 500.0,
        j50: 20.0,
        j60: 10.0,
    };
    let actual = dijet::Bits::j50 | dijet::Bits::j60;
    let event = dijet::Event {
        raw: actual | dijet::Bits::j20,
        actual,
    };
    let tally = weigh_any::<dijet::Setup>(settings, &[event])?;
    assert_close(&[tally.sum()], &[10.0 / (1.0 - 0.998 * 0.95)]);
    assert_eq!((tally.seen(), tally.used()), (2, 1));

    let run = pair::Run::new(pair::Settings {
        low: 4.0,
        high: 2.0,
    })?;
    let event = pair::Event {
        actual: pair::Bits::high,
        pt: 40.0,
    };
    assert_close(&[run.inclusion(&event)], &[1.0 / (1.0 - 0.75 * 0.775)]);
    for pt in [
        (&[40.0_f32]).into(),
        (&vec![40.0_f64]).into(),
        VarColumn::F32(&[40.0]),
    ] {
        let mut weights = [0.0];
        run.inclusion_into(
            pair::Columns {
                actual: &[event.actual],
                pt,
            },
            &mut weights,
        )?;
        assert_close(&weights, &[run.inclusion(&event)]);
    }

    let sample = Sample::read();
    let weights = divide_any(
        &muons::Run::new(PERIOD_A[0].1)?,
        sample.event(0),
        sample.columns(1),
    );
    assert_close(&weights, &[released("division")[0]; 2]);
    Ok(())
}

#[test]
fn free_words_stay_names() -> Outcome {
    let settings = words::Settings {
        nuisance: 0.9,
        counter: 2.0,
        nested: 3.0,
        efficiency: 5.0,
    };
    let run = words::Run::new(settings)?;
    let csv = Csv::stored("setups/words_events.csv");
    let [objects, has, matched] = ["objects", "has", "matched"].map(|name| csv.numbers(name));
    let weight = |(at, actual): (usize, words::Bits)| {
        run.inclusion(&words::Event {
            actual,
            objects: objects[at],
            measured: 0.75,
            shifts: 0.25,
            has: has[at] == 1.0,
            matched: matched[at] == 1.0,
        })
    };
    assert_close(
        &Vec::from_iter(bits(&csv).into_iter().enumerate().map(weight)),
        &released("words"),
    );
    assert!(
        (words::Bits::r#type | words::Bits::class)
            .names()
            .eq(["type", "class"])
    );
    Ok(())
}

#[test]
fn bits_are_sets() {
    const SEED: Bits = Bits::mu5;
    let mut set = SEED | Bits::iso;
    assert_eq!(set.as_words(), [0b1_0001]);
    assert_eq!(Bits::from_words(&[0b1_0001]), Some(set));
    assert_eq!(
        [
            Bits::from_words(&[1 << 6]),
            Bits::from_index(6),
            Bits::from_name("x")
        ],
        [None; 3]
    );
    let found = [
        Bits::from_index(0),
        Bits::from_name("mu5"),
        Bits::from_column("L1_Mu5.0"),
    ];
    assert_eq!(found, [Some(SEED); 3]);
    assert!(set.contains(Bits::iso) && !set.contains(Bits::iso | Bits::high));
    set |= Bits::high;
    set &= Bits::high | Bits::iso | Bits::loose;
    assert_eq!(set.names().collect::<Vec<&'static str>>(), ["iso", "high"]);
    assert!((set & SEED).is_empty() && matches!(set & Bits::iso, Bits::iso));
    assert_eq!(
        Event {
            pt: 0.0,
            ..Default::default()
        },
        Event::default()
    );
}

#[test]
fn a_run_table_weighs_by_run_and_averaged() -> Outcome {
    let sample = Sample::read();
    let (runs, blocks, columns) = (
        &sample.runs,
        &sample.blocks,
        sample.columns(sample.runs.len()),
    );
    let table: muons::RunTable = RunTable::read(stored("setups/muons_runs.csv"))?;
    let spreadsheet =
        muons::RunTable::parse("runs.csv", read("setups/muons_runs_spreadsheet.csv"))?;
    assert_eq!([table.lumi(), spreadsheet.lumi()], [Some(10.0); 2]);
    for (table, suffix) in [
        (table.averaged()?, "_averaged"),
        (table, ""),
        (spreadsheet, ""),
    ] {
        let [inclusion, exclusion, division] = ["inclusion", "exclusion", "division"]
            .map(|method| released(&format!("{method}{suffix}")));
        for level in VectorLevel::available() {
            let table = table.clone().with_vector_level(level);
            let mut weights = vec![0.0; runs.len()];
            table.inclusion_into(runs, blocks, columns, &mut weights)?;
            assert_close(&weights, &inclusion);
            table.exclusion_into(runs, blocks, columns, &mut weights)?;
            assert_close(&weights, &exclusion);
            table.division_into(runs, blocks, columns, &mut weights)?;
            assert_close(&weights, &division);
        }
        for at in 0..runs.len() {
            let (run, block, event) = (runs[at], blocks[at], &sample.event(at));
            let weights = [
                table.inclusion(run, block, event)?,
                table.exclusion(run, block, event)?,
                table.division(run, block, event)?,
            ];
            assert_close(&weights, &[inclusion[at], exclusion[at], division[at]]);
            table.check(run, block, event)?;
            table.check_division(run, block, event)?;
            let probabilities = [
                Some(table.probability(run, block, event)?),
                table
                    .exclusion_chain(run, block, event)?
                    .map(|chain| chain.probability),
                table
                    .division_chain(run, block, event)?
                    .map(|chain| chain.probability),
            ];
            for (weight, probability) in weights.into_iter().zip(probabilities) {
                if weight > 0.0 {
                    assert_close(&[1.0 / probability.unwrap()], &[weight]);
                }
            }
        }
    }
    Ok(())
}

#[test]
fn a_run_and_an_average_weigh() -> Outcome {
    let sample = Sample::read();
    // These events fall under the table's first row.
    let len = sample.blocks.iter().position(|&block| block >= 40).unwrap();
    macro_rules! assert_released {
        ($weigher:expr, $suffix:literal) => {
            let weigher = $weigher;
            let mut weights = vec![0.0; len];
            let released = |method: &str| released(&format!("{method}{}", $suffix))[..len].to_vec();
            let each = |weigh: &dyn Fn(&Event) -> f64| {
                Vec::from_iter((0..len).map(|at| weigh(&sample.event(at))))
            };
            weigher.inclusion_into(sample.columns(len), &mut weights)?;
            assert_close(&weights, &released("inclusion"));
            assert_close(&each(&|event| weigher.inclusion(event)), &weights);
            assert_close(&each(&|event| 1.0 / weigher.probability(event)), &weights);
            weigher.exclusion_into(sample.columns(len), &mut weights)?;
            assert_close(&weights, &released("exclusion"));
            assert_close(&each(&|event| weigher.exclusion(event)), &weights);
            weigher.division_into(sample.columns(len), &mut weights)?;
            assert_close(&weights, &released("division"));
            assert_close(&each(&|event| weigher.division(event)), &weights);

            let event = sample.event(0);
            assert_eq!(
                (weigher.check(&event), weigher.check_division(&event)),
                (Ok(()), Ok(()))
            );
            let Choice {
                index,
                name,
                probability,
                ..
            } = weigher.division_chain(&event).unwrap();
            assert_eq!((index, name), (2_usize, "stiff"));
            assert_close(&[1.0 / probability], &weights[..1]);
            assert_eq!(weigher.exclusion_chain(&event).unwrap().name, "medium");
        };
    }
    assert_released!(
        muons::Run::new(PERIOD_A[0].1)?.with_vector_level(VectorLevel::best()),
        ""
    );
    assert_released!(
        muons::Average::new(PERIOD_A)?.with_vector_level(VectorLevel::Scalar),
        "_averaged"
    );
    let others = [VectorLevel::Neon, VectorLevel::Avx2, VectorLevel::Avx512];
    assert!(
        VectorLevel::available()
            .all(|level| level == VectorLevel::Scalar || others.contains(&level))
    );
    Ok(())
}

#[test]
fn a_tally_sums_and_merges() {
    let mut tally = Tally::new();
    tally.add(3.0);
    tally.extend([0.0]);
    tally.extend(&[f64::NAN]);
    tally.merge(&[4.0].iter().collect());
    assert_eq!([tally.seen(), tally.used(), tally.invalid()], [4_u64, 2, 1]);
    let sums = [
        tally.sum(),
        tally.sum_of_squares(),
        tally.uncertainty(),
        tally.largest(),
    ];
    assert_eq!(sums, [7.0, 25.0, 5.0, 4.0]);
    assert_close(&[tally.effective_events()], &[1.96]);
    assert_eq!(
        [tally.cross_section(2.0), tally.cross_section(0.0)],
        [Some((3.5, 2.5)), None]
    );
}

#[test]
fn errors_keep_their_variants_and_fields() -> Outcome {
    let good = PERIOD_A[0].1;
    let (half, nan) = (
        Settings { iso: 0.5, ..good },
        Settings {
            edge: f64::NAN,
            ..good
        },
    );
    let error = muons::Run::new(half).unwrap_err();
    assert!(matches!(error, Error::Prescale { item, value: 0.5, .. } if item == "iso"));
    let error = muons::Run::new(nan).unwrap_err();
    assert!(matches!(error, Error::Param { name, value, .. } if name == "edge" && value.is_nan()));
    let average = |rows: &[(f64, Settings)]| muons::Average::new(rows.to_vec()).unwrap_err();
    assert_eq!(
        [average(&[]), average(&[(0.0, good)])],
        [Error::NoRows, Error::NoLumi]
    );
    assert!(matches!(
        average(&[(-1.0, good)]),
        Error::Lumi {
            row: 0,
            value: -1.0,
            ..
        }
    ));
    let error = average(&[(1.0, good), (1.0, half)]);
    assert!(
        matches!(error, Error::Row { row: 1, cause, .. } if matches!(*cause, Error::Prescale { .. }))
    );

    let table = pair::RunTable::parse("runs.csv", b"run,block,low,high\n1,5,2,2\n")?;
    assert!(
        matches!(table.averaged(), Err(Error::NoLumiColumn { table, .. }) if table == "runs.csv")
    );
    let event = pair::Event::default();
    let error = table.inclusion(2, 5, &event).unwrap_err();
    assert!(
        matches!(error, Error::UnknownRun { table, event: None, run: 2, .. } if table == "runs.csv")
    );
    assert!(matches!(
        table.check(2, 5, &event),
        Err(Invalid::NoRow {
            cause: Error::UnknownRun { .. },
            ..
        })
    ));
    let columns = pair::Columns {
        actual: &[event.actual],
        pt: (&[1.0_f64]).into(),
    };
    let mut weights = [0.0];
    let error = table
        .inclusion_into(&[1], &[4], columns, &mut weights)
        .unwrap_err();
    assert!(matches!(
        error,
        Error::UnknownBlock {
            table: _,
            event: Some(0),
            run: 1,
            block: 4,
            first: 5,
            line: 2,
            ..
        }
    ));
    assert!(weights[0].is_nan());
    let columns = pair::Columns {
        pt: VarColumn::F64(&[]),
        ..columns
    };
    let error = table
        .inclusion_into(&[1], &[5], columns, &mut weights)
        .unwrap_err();
    assert!(matches!(error, Error::Length { column, found: 0, expected: 1, .. } if column == "pt"));
    Ok(())
}

#[test]
fn invalid_events_say_why() -> Outcome {
    let event = Sample::read().event(0);
    let run = muons::Run::new(PERIOD_A[0].1)?;
    let missing = Event {
        eta: f64::NAN,
        ..event
    };
    assert!(run.inclusion(&missing).is_nan());
    let why = run.check(&missing).unwrap_err();
    assert!(
        matches!(why, Invalid::Efficiency { name, value, .. } if name == "mu20" && value.is_nan())
    );
    let why = run.check(&Event {
        actual: Bits::mu5 | Bits::loose,
        raw: Bits::default(),
        ..event
    });
    assert!(matches!(why, Err(Invalid::MissingRaw { name, .. }) if name == "mu5"));
    let disabled = muons::Run::new(PERIOD_A[2].1)?;
    let why = disabled
        .check(&Event {
            raw: Bits::default(),
            ..event
        })
        .unwrap_err();
    assert!(matches!(why, Invalid::Probability { value: 0.0, .. }));
    assert!(!matches!(
        why,
        Invalid::Overall {
            name: _,
            value: 0.0,
            ..
        }
    ));
    Ok(())
}

#[test]
fn bad_run_tables_say_why() {
    use TableErrorKind::*;
    let error = |text: &str| pair::RunTable::parse("runs.csv", text).unwrap_err();
    let half = error("run,low,high\n1,0.5,1\n");
    let place = (half.file(), half.line(), half.column(), half.value());
    assert_eq!(place, ("runs.csv", Some(2_u64), Some("low"), Some("0.5")));
    assert_eq!(half.kind(), &InvalidPrescale);

    let kind = |rows: &str| error(&format!("run,lumi,low,high\n{rows}")).kind().clone();
    for (rows, released) in [
        ("", NoRows),
        ("1,1,,2", EmptyCell),
        ("1,1,two,2", NotANumber),
        ("1,1,\"1,000\",2", AmbiguousNumber),
        ("1.5,1,2,2", NotAWholeNumber),
        ("1,-1,2,2", InvalidLumi),
        ("1,0,2,2", PeriodWithoutLumi),
        ("1,1e308,2,2\n2,1e308,2,2", TotalLumi),
        ("1,1,\"2,2", UnclosedQuote),
    ] {
        assert_eq!(kind(rows), released, "{rows}");
    }
    assert!(matches!(
        kind("1,1,2"),
        CellCount {
            expected: 4,
            found: 3,
            ..
        }
    ));
    assert!(matches!(
        kind("1,1,2,2\n1,1,2,2"),
        RepeatedRow { first: 2, .. }
    ));
    let misspelt = error("run,low,hihg\n1,2,2");
    assert!(
        matches!(misspelt.kind(), MissingColumn { nearest, .. } if nearest.contains(&"hihg".to_owned()))
    );
    let absent = pair::RunTable::read("absent.csv").unwrap_err();
    assert!(matches!(
        absent.kind(),
        Io {
            kind: std::io::ErrorKind::NotFound,
            message: _,
            ..
        }
    ));
    // The remaining variants need only compile.
    assert!(!matches!(
        half.kind(),
        NotText
            | NoHeader
            | InvalidParam
            | LineTooLong { limit: 0, .. }
            | TooManyColumns { limit: 0, .. }
            | AmbiguousColumn { names: _, .. }
            | ConstantPrescale { constant: 1.0, .. }
    ));
}
