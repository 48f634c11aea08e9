//! Weighs events one at a time, with a setup that is written in the source.

use unprescale::{Error, Tally};

// This becomes the module `jets`. `compile_file!("../data/jets.trg")` gives the same.
unprescale::compile! {
    setup jets {
        var pt;
        item low { efficiency: 0.8, expected: pt > 20 }
        item high { efficiency: fermi(pt, 100, 10), expected: pt > 80, prescale: 1 }
    }
}
use jets::{Bits, Event, Run, Settings};

fn weigh() -> Result<Tally, Error> {
    // `Settings` has a field for each prescale that the setup leaves open.
    let first = Run::new(Settings { low: 8.0 })?;
    let second = Run::new(Settings { low: 4.0 })?;

    let mut tally = Tally::new();
    for (run, pt, actual) in [
        (&first, 35.0, Bits::low),
        (&first, 100.0, Bits::high),
        (&second, 60.0, Bits::low),
        (&second, 100.0, Bits::low | Bits::high),
    ] {
        tally.add(run.inclusion(&Event { pt, actual }));
    }
    Ok(tally)
}

fn main() -> Result<(), Error> {
    let tally = weigh()?;
    println!("{:.2} ± {:.2} events", tally.sum(), tally.uncertainty());
    Ok(())
}

#[test]
fn the_sum_is_that_of_the_readme() {
    let by_hand = 1.0 / 0.1 + 1.0 / 0.55 + 1.0 / 0.2 + 1.0 / 0.6;
    assert!((weigh().unwrap().sum() - by_hand).abs() < 1e-12);
}
