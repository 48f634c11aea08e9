//! Which members of a `counter` set are kept together in one run, and how often.
//!
//! The members share a count n, and each is kept when its prescale divides n. A formula sums over
//! the *outcomes* of a set: the distinct groups of members that some n keeps. Neither the values of
//! n, up to the least common multiple of the prescales, nor all subsets of the members can be
//! listed, since real sets have dozens of members.
//!
//! So each prescale is first split in two. The factor that no other member shares is a draw of that
//! member's own, and makes no outcomes. The shared factors are written as powers of numbers that
//! have no common divisor. How often each of those divides n is independent of the others, so they
//! are taken one at a time, and each splits the outcomes that have been found so far.
//!
//! The outcomes of all sets travel at the end of a run's numbers, where [`outcomes`] finds them.

use std::collections::BTreeMap;

/// The most outcomes that one counter set may have in one run.
pub const MOST_OUTCOMES: usize = 4096;

/// A set's entry in the list that ends a run's numbers: how far from the end its outcomes start, how
/// many they are, and how many members it has.
const ENTRY: usize = 3;

/// One outcome of a counter set. Given the outcome, the members are kept independently.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome<'a> {
    /// Its probability.
    pub share: f64,
    /// The chance that each member is kept, in the order of the set.
    pub kept: &'a [f64],
}

/// The outcomes of a counter set, from a run's inputs or from its prepared numbers. There is at
/// least one, and their shares sum to 1.
#[inline]
pub fn outcomes(run: &[f64], set: usize) -> impl ExactSizeIterator<Item = Outcome<'_>> + Clone {
    let entry = &run[run.len() - ENTRY * (set + 1)..][..ENTRY];
    let [distance, count, members] = [0, 1, 2].map(|place| entry[place] as u32 as usize);
    let rows = &run[run.len() - distance..];
    (0..count).map(move |outcome| {
        let row = &rows[outcome * (1 + members)..][..1 + members];
        Outcome {
            share: row[0],
            kept: &row[1..],
        }
    })
}

/// Whether a member may have this prescale, given that another item may.
pub(crate) fn is_countable(prescale: f64) -> bool {
    prescale <= 0.0 || f64::from(prescale as u32) == prescale
}

/// The prescale of a member that is kept with this probability, or 0 if it never is.
pub(crate) fn prescale(keep: f64) -> u32 {
    if keep > 0.0 {
        (1.0 / keep).round() as u32
    } else {
        0
    }
}

/// Whether a set has at most [`MOST_OUTCOMES`]. A prescale of 0 disables its member.
pub(crate) fn is_within_limit(prescales: impl ExactSizeIterator<Item = u32>) -> bool {
    prescales.len() <= MOST_OUTCOMES.ilog2() as usize || list(&Vec::from_iter(prescales)).is_some()
}

/// Appends the outcomes of some sets of items to a run's numbers, which start with the items' keep
/// probabilities.
pub(crate) fn with_outcomes(sets: &[Vec<usize>], mut run: Vec<f64>) -> Vec<f64> {
    let prescales = |set: &Vec<usize>| set.iter().map(|&item| prescale(run[item])).collect();
    append(&Vec::from_iter(sets.iter().map(prescales)), &mut run);
    run
}

/// Appends the outcomes of sets that are within the limit, given the members' prescales.
fn append(sets: &[Vec<u32>], run: &mut Vec<f64>) {
    let mut entries = Vec::new();
    for prescales in sets {
        let rows = list(prescales).expect("settings are checked first");
        let members = prescales.len();
        entries.push([run.len(), rows.len() / (1 + members), members]);
        run.extend(rows);
    }
    let end = run.len() + ENTRY * entries.len();
    for &[start, count, members] in entries.iter().rev() {
        run.extend([end - start, count, members].map(|number| number as f64));
    }
}

/// For each outcome, its share and then each member's chance to be kept. `None` past the limit.
pub(crate) fn list(prescales: &[u32]) -> Option<Vec<f64>> {
    let shared = shared_factors(prescales);
    // For each outcome, the members whose shared factor divides the count.
    let mut groups = BTreeMap::from([(vec![true; shared.len()], 1.0)]);
    for base in coprime_bases(&shared) {
        let powers = Vec::from_iter(shared.iter().map(|&factor| power_in(factor, base)));
        let mut steps = [&powers[..], &[1]].concat();
        steps.sort_unstable();
        steps.dedup();
        let mut split = BTreeMap::new();
        for (place, &step) in steps.iter().enumerate() {
            // This power divides the count, and the next does not.
            let beyond = steps.get(place + 1).map_or(0.0, |&n| 1.0 / f64::from(n));
            let chance = 1.0 / f64::from(step) - beyond;
            for (group, share) in &groups {
                let stays = |(&is_in, &power): (&bool, &u32)| is_in && power <= step;
                let group = Vec::from_iter(group.iter().zip(&powers).map(stays));
                *split.entry(group).or_insert(0.0) += share * chance;
            }
        }
        // Each group so far is an outcome in the end too, so their number never falls.
        if split.len() > MOST_OUTCOMES {
            return None;
        }
        groups = split;
    }
    let mut rows = Vec::with_capacity(groups.len() * (1 + shared.len()));
    for (group, share) in groups {
        rows.push(share);
        for ((is_in, &prescale), &factor) in group.into_iter().zip(prescales).zip(&shared) {
            let may_keep = is_in && prescale > 0;
            rows.push(match may_keep {
                true => 1.0 / f64::from(prescale / factor),
                false => 0.0,
            });
        }
    }
    Some(rows)
}

/// The largest factor of each prescale that divides the least common multiple of the others.
fn shared_factors(prescales: &[u32]) -> Vec<u32> {
    let factor = |(member, &own): (usize, &u32)| {
        let others = prescales[..member].iter().chain(&prescales[member + 1..]);
        let common = others.map(|&other| gcd(own.max(1), other.max(1)));
        common.fold(1, |all, next| all / gcd(all, next) * next)
    };
    prescales.iter().enumerate().map(factor).collect()
}

/// Numbers without common divisors, of whose powers each of `numbers` is a product.
fn coprime_bases(numbers: &[u32]) -> Vec<u32> {
    let (mut bases, mut open) = (Vec::new(), numbers.to_vec());
    while let Some(number) = open.pop() {
        match bases.iter().position(|&base| gcd(base, number) > 1) {
            Some(place) => {
                let base = bases.swap_remove(place);
                let common = gcd(base, number);
                open.extend([common, base / common, number / common]);
            }
            None if number > 1 => bases.push(number),
            None => {}
        }
    }
    bases.sort_unstable();
    bases
}

/// The largest power of `base` that divides `number`.
fn power_in(number: u32, base: u32) -> u32 {
    let mut power = 1;
    while (number / power).is_multiple_of(base) {
        power *= base;
    }
    power
}

fn gcd(mut a: u32, mut b: u32) -> u32 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(sets: &[&[u32]]) -> Vec<f64> {
        let mut run = vec![7.0; 3];
        append(
            &Vec::from_iter(sets.iter().map(|set| set.to_vec())),
            &mut run,
        );
        run
    }

    #[test]
    fn every_pattern_is_as_frequent_as_a_real_count_makes_it() {
        const PERIOD: u32 = 720;
        let mut choices = Vec::from_iter((1..=PERIOD).filter(|&d| PERIOD.is_multiple_of(d)));
        choices.push(0);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let prescales = [(); 5].map(|()| choices[random.usize(..choices.len())]);
            let mut counts = [0.0; 32];
            for n in 1..=PERIOD {
                let bit =
                    |member: usize| usize::from(n.is_multiple_of(prescales[member])) << member;
                counts[(0..5).map(bit).sum::<usize>()] += 1.0;
            }
            let run = run(&[&[4, 6], &prescales, &[3]]);
            for (pattern, count) in counts.into_iter().enumerate() {
                let chance = |(member, &kept): (usize, &f64)| match pattern >> member & 1 {
                    1 => kept,
                    _ => 1.0 - kept,
                };
                let found: f64 = outcomes(&run, 1)
                    .map(|o| o.share * o.kept.iter().enumerate().map(chance).product::<f64>())
                    .sum();
                let error = found - count / f64::from(PERIOD);
                assert!(error.abs() < 1e-15, "{prescales:?}, {pattern:b}: {found}");
            }
        }
    }

    #[test]
    fn factors_that_are_not_shared_make_no_outcomes() {
        let count = |prescales: &[u32]| outcomes(&run(&[prescales]), 0).len();
        assert_eq!(count(&[15, 2, 7, 4_294_967_291]), 1);
        assert_eq!(count(&[4, 6]), 2);
        assert_eq!(count(&[u32::MAX; 100]), 2);
        assert_eq!(count(&Vec::from_iter((0..32).map(|n| 1 << n))), 31);
    }

    #[test]
    fn the_limit_is_exact() {
        let primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41];
        let pairs = |count: usize| primes[..count].repeat(2).into_iter();
        assert!(is_within_limit(pairs(12)));
        assert!(!is_within_limit(pairs(13)));
    }
}
