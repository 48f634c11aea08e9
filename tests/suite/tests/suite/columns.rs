//! The reference's events as the columns that the interpreter takes.

use unprescale::VarColumn;
use unprescale_engine::{EventColumns, Events, ObjectColumns};
use unprescale_reference::model::{Event, Object, Setup};

/// The first column is of `f32`, and any others are of `f64`.
struct Inputs {
    narrow: Option<Vec<f32>>,
    wide: Vec<Vec<f64>>,
    flags: Vec<Vec<bool>>,
}

impl Inputs {
    /// From the vars and the flags of each event or object.
    fn new(counts: [usize; 2], rows: &[(Vec<f64>, Vec<bool>)]) -> Self {
        let var = |var: usize| rows.iter().map(move |row| row.0[var]);
        let flag = |flag: usize| rows.iter().map(|row| row.1[flag]).collect();
        Self {
            narrow: (counts[0] > 0).then(|| var(0).map(|x| x as f32).collect()),
            wide: (1..counts[0]).map(|place| var(place).collect()).collect(),
            flags: (0..counts[1]).map(flag).collect(),
        }
    }

    fn lend(&self) -> (Vec<VarColumn<'_>>, Vec<&[bool]>) {
        let narrow = self.narrow.iter().map(VarColumn::from);
        let vars = narrow.chain(self.wide.iter().map(VarColumn::from));
        (
            vars.collect(),
            self.flags.iter().map(Vec::as_slice).collect(),
        )
    }
}

/// The offsets and the columns of a block.
fn objects_of(setup: &Setup, events: &[Event], block: usize) -> (Vec<usize>, Inputs) {
    let declared = &setup.objects[block];
    let matched = || (0..declared.legs.len()).filter(|&leg| declared.legs[leg].matched);
    let row = |object: &Object| {
        let flags = object.flags.iter().copied();
        let flags = flags.chain(matched().map(|leg| object.matched[leg]));
        (object.vars.clone(), flags.collect())
    };
    let (mut offsets, mut rows) = (vec![0], Vec::new());
    for event in events {
        rows.extend(event.objects[block].iter().map(row));
        offsets.push(rows.len());
    }
    let counts = [
        declared.vars.len(),
        declared.flags.len() + matched().count(),
    ];
    (offsets, Inputs::new(counts, &rows))
}

pub fn with_columns<T>(
    setup: &Setup,
    events: &[Event],
    borrower: impl FnOnce(Events<'_, u64>) -> T,
) -> T {
    let all = || events.iter();
    let word = |bits: &[bool]| {
        let items = setup.items().enumerate();
        items
            .map(|(bit, unit)| u64::from(bits[unit]) << bit)
            .sum::<u64>()
    };
    let own = Vec::from_iter(all().map(|event| (event.vars.clone(), event.flags.clone())));
    let own = Inputs::new([setup.vars.len(), setup.flags.len()], &own);
    let (vars, flags) = own.lend();
    let blocks =
        Vec::from_iter((0..setup.objects.len()).map(|block| objects_of(setup, events, block)));
    let lent = Vec::from_iter(blocks.iter().map(|(offsets, own)| (offsets, own.lend())));
    let objects = lent.iter().map(|(offsets, (vars, flags))| ObjectColumns {
        offsets: (*offsets).into(),
        vars,
        flags,
    });
    let columns = EventColumns {
        actual: &Vec::from_iter(all().map(|event| word(&event.actual))),
        raw: &Vec::from_iter(
            all()
                .filter(|_| setup.units.iter().any(|unit| unit.observed()))
                .map(|event| word(&event.raw)),
        ),
        stride: 1,
        vars: &vars,
        flags: &flags,
        objects: &Vec::from_iter(objects),
    };
    borrower(Events::new(columns))
}
