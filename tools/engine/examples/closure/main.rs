//! Measures how often the closure test warns, for sound setups and for slips.
//!
//! `cargo run --release -p unprescale-engine --example closure` prints the tables of the manual. The
//! tests below do the same for a few seeds.

mod toys;

use fastrand::Rng;
use unprescale::VarColumn;
use unprescale::rows::Rows;
use unprescale_engine::weigh::{Census, Counts, Location, Sample, Topics, Weigher};
use unprescale_engine::{Engine, EventColumns, Events, Method};

use self::toys::Toy;

fn weigher(toy: &Toy) -> Weigher {
    let engine = Engine::new(unprescale_compiler::compile(&toy.setup).expect("a toy compiles"));
    let rows =
        Rows::parse("runs", toy.runs.as_bytes(), engine.layout()).expect("and has its table");
    let runs = engine.runs(rows);
    Weigher::new(&engine, Some(&runs), Method::Inclusion).expect("which is all that it needs")
}

/// Puts so many original events through the trigger, with `pt` uniform up to 100, and half in each run.
fn counts(toy: &Toy, census: &Census, events: usize, seed: u64) -> Counts {
    let (mut random, words) = (
        Rng::with_seed(seed),
        census.weigher().engine().setup().words(),
    );
    let runs = Vec::from_iter((0..events).map(|event| 1 + u32::from(2 * event >= events)));
    let pt = Vec::from_iter((0..events).map(|_| 100.0 * random.f64()));
    let mut columns = [Vec::new(), Vec::new()];
    for (&run, &pt) in runs.iter().zip(&pt) {
        for (column, bits) in columns.iter_mut().zip((toy.trigger)(&mut random, run, pt)) {
            column.extend((0..words).map(|word| (bits >> (64 * word)) as u64));
        }
    }
    let columns = EventColumns {
        actual: &columns[0],
        raw: &columns[1],
        stride: words,
        vars: &[VarColumn::from(&pt)],
        flags: &[],
        objects: &[],
    };
    let sample = Sample {
        runs: &runs,
        blocks: &[],
        events: Events::new(columns),
    };
    let counts = census.weigh(sample, &[], &mut vec![0.0; events], Location::Index);
    counts.expect("a toy's events are valid")
}

/// How many of the seeds fail the test.
fn alarms(toy: &Toy, census: &Census, events: usize, seeds: u64) -> usize {
    let closure = |seed| census.summary(&counts(toy, census, events, seed)).closure;
    let fails = |&seed: &u64| closure(seed).is_some_and(|closure| !closure.closes());
    (0..seeds).filter(fails).count()
}

fn print_table(title: &str, toys: &[Toy], sizes: &[(usize, u64)]) {
    let sizes_text = String::from_iter(
        sizes
            .iter()
            .map(|(events, _)| format!(" {events} events |")),
    );
    println!(
        "\n| {title} |{sizes_text}\n|---|{}",
        "---|".repeat(sizes.len())
    );
    for toy in toys {
        let census = Census::new(&weigher(toy), Topics::default());
        let cell =
            |&(events, seeds)| format!(" {} of {seeds} |", alarms(toy, &census, events, seeds));
        println!(
            "| {} |{}",
            toy.name,
            String::from_iter(sizes.iter().map(cell))
        );
    }
}

fn main() {
    let sizes = [(10, 5000), (100, 5000), (1000, 2000), (40_000, 300)];
    print_table("Sound setup", &toys::sound(), &sizes);
    print_table(
        "Slip",
        &toys::slips(),
        &[(1000, 1000), (5000, 1000), (40_000, 1000)],
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    fn warnings(toy: &Toy, weigher: &Weigher) -> Vec<String> {
        let census = Census::new(weigher, Topics::default());
        census.summary(&counts(toy, &census, 40_000, 1)).warnings
    }

    #[test]
    fn each_slip_gets_one_warning_that_names_its_chain_and_cause() {
        let causes = [
            "`low` has a larger prescale",
            "`high` has a larger prescale or a lower efficiency than stated, its turn-on",
            "the two are tied in a way that is not declared",
        ];
        for (toy, cause) in toys::slips().iter().zip(causes) {
            let found = warnings(toy, &weigher(toy));
            assert!(
                matches!(&found[..], [one] if one.contains(cause)),
                "{found:?}"
            );
        }
    }

    #[test]
    fn the_method_and_averaging_change_nothing() {
        let toy = &toys::slips()[0];
        let other = weigher(toy)
            .with_method(Method::Exclusion)
            .unwrap()
            .averaged()
            .unwrap();
        assert_eq!(warnings(toy, &other), warnings(toy, &weigher(toy)));
    }

    #[test]
    fn sound_setups_pass_on_samples_of_any_size() {
        for toy in toys::sound() {
            let census = Census::new(&weigher(&toy), Topics::default());
            let seeds = if toy.setup.len() > 1000 { 5 } else { 100 };
            for events in [3, 30, 300] {
                assert_eq!(alarms(&toy, &census, events, seeds), 0, "{}", toy.name);
            }
        }
    }

    /// A test that never fails would pass the one above.
    #[test]
    fn the_stated_deviation_is_the_true_one() {
        let toy = &toys::sound()[2];
        let census = Census::new(&weigher(toy), Topics::default());
        let closure = census
            .summary(&counts(toy, &census, 4000, 1))
            .closure
            .unwrap();
        for is_pair in [false, true] {
            let wide = (closure.comparisons.iter())
                .filter(|c| c.deviation > 1.5 && c.given.is_some() == is_pair);
            let squares =
                Vec::from_iter(wide.map(|c| ((c.seen as f64 - c.predicted) / c.deviation).powi(2)));
            let mean = squares.iter().sum::<f64>() / squares.len() as f64;
            assert!(
                squares.len() > 40 && (0.7..1.3).contains(&mean),
                "{mean} of {}",
                squares.len()
            );
        }
    }

    #[test]
    fn counts_survive_a_journey_and_add_up() {
        let toy = &toys::slips()[2];
        let census = Census::new(&weigher(toy), Topics::default());
        let parts = [1, 2].map(|seed| counts(toy, &census, 1000, seed));
        let (mut near, mut far) = (Counts::default(), Counts::default());
        for part in &parts {
            near.merge(part.clone());
            far.merge(Counts::from_bytes(&part.to_bytes()).unwrap());
        }
        assert_eq!(
            census.summary(&far).to_json(),
            census.summary(&near).to_json()
        );
        let predicted = |counts| census.summary(counts).closure.unwrap().comparisons[2].predicted;
        assert_eq!(predicted(&far), predicted(&parts[0]) + predicted(&parts[1]));
        assert!(Counts::from_bytes(b"[]").is_none());
    }
}
