//! The distributions from which original events are made up.

use std::f64::consts::SQRT_2;
use std::str::FromStr;

use statrs::function::erf::erfc_inv;

use crate::StudyError;

/// What a var, a flag or an observed item's raw bit is drawn from, as in `pt=exponential(30)`.
///
/// | Text | Values |
/// |---|---|
/// | `0.7` | for a var, this value; for a flag or raw bit, the chance that it is set |
/// | `uniform(low, high)` | flat |
/// | `normal(mean, sigma)` | Gaussian |
/// | `exponential(scale)`, `exponential(scale, start)` | falling by e every `scale`, from `start` or 0 |
/// | `power(index, low, high)` | in proportion to x to the power of `-index`; `high` may be `inf` |
/// | `poisson(mean)` | whole numbers |
///
/// A block's name stands for the number of its objects, which is rounded down, and `BLOCK.NAME` for
/// a var or flag of each.
#[derive(Clone, Debug, PartialEq)]
pub struct Draw {
    pub(super) name: String,
    pub(super) distribution: Distribution,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Distribution {
    Constant(f64),
    Uniform {
        low: f64,
        width: f64,
    },
    Normal {
        mean: f64,
        sigma: f64,
    },
    Exponential {
        scale: f64,
        start: f64,
    },
    Poisson {
        mean: f64,
    },
    LogUniform {
        low: f64,
        span: f64,
    },
    /// `(x / low)` to the power of `exponent` is uniform between 1 and `end`.
    Power {
        low: f64,
        exponent: f64,
        end: f64,
    },
}

impl Distribution {
    fn new(kind: &str, arguments: &[f64]) -> Result<Self, &'static str> {
        let finite = arguments.iter().all(|argument| argument.is_finite());
        match (kind, arguments) {
            ("uniform", &[low, high]) if low < high && (high - low).is_finite() => {
                Ok(Self::Uniform {
                    low,
                    width: high - low,
                })
            }
            ("uniform", _) => Err("`uniform(low, high)` takes two finite, rising numbers"),
            ("normal", &[mean, sigma]) if finite && sigma > 0.0 => Ok(Self::Normal { mean, sigma }),
            ("normal", _) => {
                Err("`normal(mean, sigma)` takes two finite numbers, with a positive sigma")
            }
            ("exponential", &[scale]) => Self::new(kind, &[scale, 0.0]),
            ("exponential", &[scale, start]) if finite && scale > 0.0 => {
                Ok(Self::Exponential { scale, start })
            }
            ("exponential", _) => {
                Err("`exponential(scale, start)` takes a positive scale, and perhaps a start")
            }
            ("poisson", &[mean]) if mean > 0.0 && mean <= 700.0 => Ok(Self::Poisson { mean }),
            ("poisson", _) => Err("`poisson(mean)` takes a mean above 0 and of at most 700"),
            ("power", &[index, low, high]) => Self::power(index, low, high).ok_or(POWER),
            ("power", _) => Err(POWER),
            _ => Err(
                "a distribution is a number, `uniform(low, high)`, `normal(mean, sigma)`, `exponential(scale, start)`, `poisson(mean)` or `power(index, low, high)`",
            ),
        }
    }

    fn power(index: f64, low: f64, high: f64) -> Option<Self> {
        let (exponent, span) = (1.0 - index, libm::log(high / low));
        let end = libm::exp(exponent * span);
        let valid = index.is_finite() && 0.0 < low && low < high && end.is_finite();
        valid.then_some(if exponent == 0.0 {
            Self::LogUniform { low, span }
        } else {
            Self::Power { low, exponent, end }
        })
    }

    /// The value below which lies the share `u`. libm gives the same bits on every machine.
    #[inline]
    pub fn quantile(self, u: f64) -> f64 {
        match self {
            Self::Constant(value) => value,
            Self::Uniform { low, width } => low + u * width,
            Self::Normal { mean, sigma } => mean - sigma * SQRT_2 * erfc_inv(2.0 * u),
            Self::Exponential { scale, start } => start - scale * libm::log(1.0 - u),
            Self::Poisson { mean } => {
                let (mut count, mut chance) = (0.0, libm::exp(-mean));
                let mut left = u - chance;
                // Rounding may leave a little of `u` that no count takes.
                while left > 0.0 && (count < mean || chance > 1e-18) {
                    count += 1.0;
                    chance *= mean / count;
                    left -= chance;
                }
                count
            }
            Self::LogUniform { low, span } => low * libm::exp(u * span),
            Self::Power { low, exponent, end } => {
                low * libm::pow(1.0 - u + u * end, 1.0 / exponent)
            }
        }
    }
}

const POWER: &str =
    "`power(index, low, high)` needs 0 < low < high, and an index above 1 if high is `inf`";

impl FromStr for Draw {
    type Err = StudyError;

    fn from_str(text: &str) -> Result<Self, StudyError> {
        let (name, value) = text.split_once('=').ok_or_else(|| {
            StudyError::request(
                "write a name and a distribution, as in `pt=exponential(30)` or `isolated=0.7`",
            )
        })?;
        let number = |text: &str| text.trim().parse::<f64>().ok();
        let distribution = match value
            .trim()
            .strip_suffix(')')
            .and_then(|call| call.split_once('('))
        {
            Some((kind, arguments)) => {
                let arguments: Option<Vec<f64>> = arguments.split(',').map(number).collect();
                Distribution::new(kind.trim(), &arguments.unwrap_or_default())
            }
            None => number(value).map_or_else(
                || Distribution::new(value.trim(), &[]),
                |x| Ok(Distribution::Constant(x)),
            ),
        };
        Ok(Self {
            name: name.trim().to_owned(),
            distribution: distribution.map_err(StudyError::request)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Draw;

    #[test]
    fn quantiles() {
        for (text, share, value) in [
            ("x=3", 0.2, 3.0),
            ("x = uniform(-1, 3)", 0.25, 0.0),
            ("x=normal(10,2)", 0.841_344_746_068_543, 12.0),
            ("x=exponential(30)", 0.5, 30.0 * 2_f64.ln()),
            ("x=exponential(30, 5)", 0.75, 5.0 + 30.0 * 4_f64.ln()),
            ("x=poisson(2)", 0.135, 0.0),
            ("x=poisson(2)", 0.136, 1.0),
            ("x=poisson(2)", 0.677, 3.0),
            ("x=poisson(700)", 0.5, 700.0),
            ("x=power(3, 10, inf)", 0.75, 20.0),
            ("x=power(1, 1, 100)", 0.5, 10.0),
            ("x=power(0, 1, 5)", 0.5, 3.0),
        ] {
            let found = text.parse::<Draw>().unwrap().distribution.quantile(share);
            assert!((found - value).abs() < 1e-9, "{text}: {found}");
        }
    }

    #[test]
    fn what_is_no_distribution_is_refused() {
        for value in [
            "",
            "flat(0,1)",
            "uniform(1,0)",
            "uniform(0,inf)",
            "normal(1)",
            "normal(0,0)",
            "exponential(-1)",
            "power(1,1,inf)",
            "power(0.5,1,inf)",
            "power(2,0,1)",
        ] {
            assert!(format!("x={value}").parse::<Draw>().is_err(), "{value}");
        }
    }
}
