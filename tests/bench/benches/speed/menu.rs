//! Times a whole CMS menu against the limit that its arithmetic sets.

use crate::clock::{Clock, Target};
use crate::limit::operation;
use crate::samples::{bits, compile, run_table};

unprescale::include_setup!("cms_menu");

const EVENTS: usize = 1 << 12;

pub fn measure(clock: &mut Clock) {
    let prescales = run_table("cms_menu", 1).1;
    let run = cms_menu::Run::new(include!(concat!(env!("OUT_DIR"), "/menu_settings.rs")));
    let run = run.unwrap().with_vector_level(clock.level);
    let (raw, mut weights) = (bits(EVENTS, 0.1), vec![0.0; EVENTS]);
    let columns = cms_menu::Columns {
        raw: &raw,
        actual: &raw,
    };
    let ours = clock.time("cms_menu columns", EVENTS, || {
        run.inclusion_into(columns, &mut weights).unwrap()
    });
    let limit = operation(clock) * compile("cms_menu").operations() as f64;
    clock.ratio("cms_menu: limit / columns", limit, ours, Target::None);
}
