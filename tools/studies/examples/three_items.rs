//! The paper's second toy experiment: three overlapping items, by Exclusion and by Inclusion.

mod toy;

use unprescale_engine::Method;
use unprescale_studies::Weight;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let toy = toy::Toy {
        trigger: "three_items",
        analysis: "three_items_observed",
        title: "Three items over 20 runs: Inclusion and Exclusion",
        draw: "x=normal(50, 22)",
        weights: [Method::Inclusion, Method::Exclusion].map(|method| Weight {
            method,
            averaged: true,
        }),
    };
    toy.run()
}
