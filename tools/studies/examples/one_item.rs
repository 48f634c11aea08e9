//! The paper's first toy experiment: one item over 20 runs, weighed by run and averaged.

mod toy;

use unprescale_engine::Method;
use unprescale_studies::Weight;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let toy = toy::Toy {
        trigger: "one_item",
        analysis: "one_item",
        title: "One item over 20 runs: by run and averaged",
        draw: "x=normal(50, 22)",
        weights: [false, true].map(|averaged| Weight {
            method: Method::Inclusion,
            averaged,
        }),
    };
    toy.run()
}
