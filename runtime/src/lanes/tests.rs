//! Every operation at every level of this processor, against libm or plain Rust.

use super::math::*;
use super::{Job, MAX_LANES, Number, VectorLevel, dispatch};

const SAMPLES: usize = if cfg!(debug_assertions) {
    2_000
} else {
    2_000_000
};

#[rustfmt::skip]
const SPECIAL: [f64; 29] = [
    0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, 1e-200, 1e-17, 0.5, 0.75, 1.0 - f64::EPSILON / 2.0, 1.0,
    1.0 + f64::EPSILON, 2.0, 2.5, 3.0, 6.0, 20.0, 709.5, 709.782712893384, 709.7827128933841, 745.1, 745.2,
    1075.0, 4503599627370495.5, 4503599627370497.0, 9007199254740994.0, 1e200, f64::MAX, f64::INFINITY, f64::NAN,
];

#[derive(Clone, Copy, Debug)]
enum Operation<'a> {
    Exp,
    Ln,
    Erf,
    Tanh,
    Sqrt,
    Abs,
    Pow,
    Min,
    Max,
    Fermi,
    Compare,
    Chances,
    Bin(&'a [f64]),
    Lookup(&'a [f64]),
}

impl Operation<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply<N: Number>(self, x: N, y: N) -> N {
        let token = x.token();
        match self {
            Self::Exp => exp(x),
            Self::Ln => ln(x),
            Self::Erf => erf(x),
            Self::Tanh => tanh(x),
            Self::Sqrt => sqrt(x),
            Self::Abs => abs(-x),
            Self::Pow => pow(x, y),
            Self::Min => min(x, y),
            Self::Max => max(x, y),
            Self::Fermi => fermi(x, N::splat(token, 0.0), y),
            Self::Compare => {
                let mut code = N::splat(token, 0.0);
                for holds in [lt(x, y), le(x, y), gt(x, y), ge(x, y), eq(x, y), ne(x, y)] {
                    code = select(holds, code + code + N::splat(token, 1.0), code + code);
                }
                code
            }
            Self::Chances => mix(x, either(x, y), mul_add(x, y, complement(y))),
            Self::Bin(edges) => bin(x, edges),
            Self::Lookup(values) => lookup(x, values),
        }
    }
}

struct Apply<'a, const INTERLEAVE: usize>(Operation<'a>, &'a [f64], &'a [f64]);

impl<const INTERLEAVE: usize> Job for Apply<'_, INTERLEAVE> {
    type Output = Vec<f64>;
    const INTERLEAVE: usize = INTERLEAVE;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<N: Number>(self, token: N::Token) -> Vec<f64> {
        let Self(operation, x, y) = self;
        let mut out = vec![0.0; x.len()];
        for at in (0..x.len()).step_by(N::LANES) {
            operation
                .apply(N::load(token, &x[at..]), N::load(token, &y[at..]))
                .store(&mut out[at..]);
        }
        out
    }
}

/// How many numbers lie between two results. Zeros, infinities and NaN must be met exactly.
fn distance(a: f64, b: f64) -> u64 {
    let exact = |x: f64| x == 0.0 || x.is_infinite();
    match a.to_bits().abs_diff(b.to_bits()) {
        _ if a.is_nan() && b.is_nan() => 0,
        1.. if a.is_nan() || b.is_nan() || exact(a) || exact(b) => u64::MAX,
        steps => steps,
    }
}

/// Also checks that a result stays the same in another lane, beside other neighbours.
#[track_caller]
fn check(
    operation: Operation,
    arguments: &[(f64, f64)],
    ulps: u64,
    expected: impl Fn(f64, f64) -> f64,
) {
    let (mut x, mut y): (Vec<f64>, Vec<f64>) = arguments.iter().copied().unzip();
    let padded = (arguments.len() + 1).next_multiple_of(MAX_LANES);
    x.resize(padded, f64::NAN);
    y.resize(padded, 2.0);
    let shift = |column: &[f64]| [&column[padded - 1..], &column[..padded - 1]].concat();
    for level in VectorLevel::available() {
        let results = dispatch(level, Apply::<1>(operation, &x, &y));
        let shifted = dispatch(level, Apply::<4>(operation, &shift(&x), &shift(&y)));
        for (at, &(x, y)) in arguments.iter().enumerate() {
            let (got, want) = (results[at], expected(x, y));
            assert!(
                distance(got, want) <= ulps && distance(got, shifted[at + 1]) == 0,
                "{operation:?}({x:e}, {y:e}) on {level} is {got:e} or {:e}, not {want:e}",
                shifted[at + 1]
            );
        }
    }
}

/// Points that cover the unit square evenly, by multiples of two irrational numbers.
fn square() -> impl Iterator<Item = (f64, f64)> {
    (0..SAMPLES).map(|i| {
        (
            (i as f64 * 0.7548776662466927).fract(),
            (i as f64 * 0.5698402909980532).fract(),
        )
    })
}

fn special() -> impl Iterator<Item = f64> + Clone {
    SPECIAL.into_iter().flat_map(|x| [x, -x])
}

fn special_pairs() -> Vec<(f64, f64)> {
    special()
        .flat_map(|x| special().map(move |y| (x, y)))
        .collect()
}

/// Special values, then even steps up to `reach` on both sides of 0 and near 1, then numbers of every size.
fn singles(reach: f64) -> Vec<(f64, f64)> {
    let samples = square().flat_map(|(u, v)| {
        [
            (2.0 * u - 1.0) * reach,
            2.0 * v,
            1.0 + (u - 0.5) * (-50.0 * v).exp2(),
            (2098.0 * u - 1074.0).exp2().copysign(v - 0.2),
        ]
    });
    special().chain(samples).map(|x| (x, 1.0)).collect()
}

fn unless_nan(function: fn(f64, f64) -> f64) -> impl Fn(f64, f64) -> f64 {
    move |x, y| {
        if x.is_nan() || y.is_nan() {
            f64::NAN
        } else {
            function(x, y)
        }
    }
}

#[test]
fn functions_of_one_number_match_libm() {
    check(Operation::Exp, &singles(750.0), 1, |x, _| libm::exp(x));
    check(Operation::Ln, &singles(100.0), 1, |x, _| libm::log(x));
    check(Operation::Erf, &singles(7.0), 1, |x, _| libm::erf(x));
    // The error of libm's own tanh is up to 2.
    check(Operation::Tanh, &singles(22.0), 3, |x, _| libm::tanh(x));
    check(Operation::Sqrt, &singles(100.0), 0, |x, _| libm::sqrt(x));
    check(Operation::Abs, &singles(100.0), 0, |x, _| libm::fabs(x));
}

#[test]
fn fermi_matches_its_definition() {
    let definition = |x: f64, width: f64| 1.0 / (1.0 + libm::exp((0.0 - x) / width));
    // Either side rounds three times.
    for arguments in [singles(40.0), singles(750.0), special_pairs()] {
        check(Operation::Fermi, &arguments, 5, definition);
    }
}

#[test]
fn pow_matches_libm() {
    let mut arguments = special_pairs();
    for (u, v) in square() {
        arguments.extend([
            (100.0 * u, 20.0 * v - 10.0),
            (-10.0 * u, (80.0 * v - 40.0).round()),
        ]);
        // Results of every size, which magnify an error of the logarithm the most.
        for x in [0.5 + u, (2000.0 * u - 1000.0).exp2()] {
            arguments.push((x, (1400.0 * v - 700.0) / x.ln()));
        }
    }
    check(Operation::Pow, &arguments, 1, unless_nan(libm::pow));
}

#[test]
fn results_that_are_f64_come_out_exactly() {
    check(Operation::Exp, &[(0.0, 0.0)], 0, |_, _| 1.0);
    check(Operation::Ln, &[(1.0, 0.0)], 0, |_, _| 0.0);
    check(Operation::Fermi, &[(0.0, 3.0)], 0, |_, _| 0.5);
    check(Operation::Fermi, &[(40.0, 1.0), (1e9, 1.0)], 0, |_, _| 1.0);
    check(Operation::Erf, &[(6.0, 0.0), (-1e9, 0.0)], 0, |x, _| {
        x.signum()
    });
    check(Operation::Tanh, &[(20.0, 0.0), (-1e9, 0.0)], 0, |x, _| {
        x.signum()
    });

    let powers: Vec<_> = (-39..=39)
        .flat_map(|x| (0..=10).map(move |y| (f64::from(x), f64::from(y))))
        .collect();
    check(Operation::Pow, &powers, 0, |x, y| {
        (x as i64).pow(y as u32) as f64
    });
    let twos: Vec<_> = (-1074..1024).map(|y| (2.0, f64::from(y))).collect();
    check(Operation::Pow, &twos, 0, |_, y| libm::ldexp(1.0, y as i32));
    let roots: Vec<_> = (0..1000).map(|x| (f64::from(x * x), 0.5)).collect();
    check(Operation::Pow, &roots, 0, |x, _| x.sqrt());
    let low: Vec<_> = square()
        .map(|(u, v)| (300.0 * u, (1.5 + v).floor()))
        .collect();
    check(
        Operation::Pow,
        &low,
        0,
        |x, y| if y == 1.0 { x } else { x * x },
    );
}

#[test]
fn comparisons_treat_nan_as_the_language_does() {
    let pairs = special_pairs();
    check(Operation::Compare, &pairs, 0, |x, y| {
        [x < y, x <= y, x > y, x >= y, x == y, x != y]
            .iter()
            .fold(0.0, |code, &holds| 2.0 * code + f64::from(holds))
    });
    // Either of two zeros will do.
    let pairs: Vec<_> = pairs
        .into_iter()
        .filter(|&pair| pair != (0.0, 0.0))
        .collect();
    check(Operation::Min, &pairs, 0, unless_nan(f64::min));
    check(Operation::Max, &pairs, 0, unless_nan(f64::max));
}

#[test]
fn chances_combine() {
    let eighths: Vec<_> = (0..81)
        .map(|i| (f64::from(i / 9) / 8.0, f64::from(i % 9) / 8.0))
        .collect();
    check(Operation::Chances, &eighths, 0, |x, y| {
        x * (1.0 - (1.0 - x) * (1.0 - y)) + (1.0 - x) * (x * y + 1.0 - y)
    });
}

#[test]
fn bins_and_lookups_work_on_short_and_long_lists() {
    for length in [0, 1, 8, 9, 16, 17, 33, 65, 200] {
        let list: Vec<f64> = (0..length).map(|i| f64::from(i) * 0.75 - 3.0).collect();
        let around = list
            .iter()
            .flat_map(|&edge| [edge.next_down(), edge, edge.next_up()]);
        let places: Vec<_> = special().chain(around).map(|x| (x, 0.0)).collect();
        check(Operation::Bin(&list), &places, 0, |x, _| {
            if x.is_nan() {
                f64::from(length + 1)
            } else {
                list.iter().filter(|&&edge| edge <= x).count() as f64
            }
        });
        let indices =
            (-2..length + 2)
                .map(f64::from)
                .chain([f64::NAN, f64::INFINITY, 1e300, -1e300]);
        check(
            Operation::Lookup(&list),
            &indices.map(|x| (x, 0.0)).collect::<Vec<_>>(),
            0,
            |x, _| {
                if (0.0..f64::from(length)).contains(&x) {
                    list[x as usize]
                } else {
                    f64::NAN
                }
            },
        );
    }
}

/// Checks loads, words and masks, and gives the number of lanes.
struct Words;

impl Job for Words {
    type Output = usize;
    const INTERLEAVE: usize = 2;

    fn run<N: Number>(self, token: N::Token) -> usize {
        let items: [[u64; 2]; MAX_LANES] =
            std::array::from_fn(|i| [0, (i as u64) << 59 | i as u64]);
        let flags: [bool; MAX_LANES] = std::array::from_fn(|i| i % 3 == 0);
        let narrow: [f32; MAX_LANES] = std::array::from_fn(|i| i as f32 / 10.0);
        let word = N::load_words(token, &items, |item| item[1]);
        let odd = N::any_bit(word & N::splat_word(token, 1));
        let mask = odd ^ N::load_flags(token, &flags) & N::splat_mask(token, true);
        let (mut words, mut wide) = ([0.0; MAX_LANES], [0.0; MAX_LANES]);
        let shifted = [N::shift_right(word, 58), !N::shift_left(word, 3)].map(N::from_word);
        N::select(mask, shifted[0], shifted[1]).store(&mut words);
        N::load_f32(token, &narrow).store(&mut wide);
        for lane in 0..N::LANES {
            let word = items[lane][1];
            assert_eq!(
                words[lane].to_bits(),
                if (lane % 2 == 1) != flags[lane] {
                    word >> 58
                } else {
                    !(word << 3)
                }
            );
            assert_eq!(wide[lane], f64::from(narrow[lane]));
            assert!(N::any_lane(N::load_flags(
                token,
                &std::array::from_fn::<_, MAX_LANES, _>(|i| i == lane)
            )));
        }
        assert!(!N::any_lane(N::splat_mask(token, false)));
        N::LANES
    }
}

#[test]
fn each_level_runs_at_its_width_or_falls_back() {
    use VectorLevel::*;
    for (level, lanes) in [(Scalar, 1), (Neon, 4), (Avx2, 8), (Avx512, 16)] {
        let available = VectorLevel::available().any(|other| other == level);
        assert_eq!(
            dispatch(level, Words),
            if available { lanes } else { 1 },
            "{level}"
        );
    }
}
