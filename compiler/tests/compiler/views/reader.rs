//! Evaluates a printed page as a reader would: from its text alone.
//!
//! A mean is worked out by trying its body. Where that needs a random symbol that has no value yet,
//! the body is tried again for each of the symbol's values.

use std::collections::HashMap;

use super::syntax::{Expr, Sheet};

/// What the event and its run give, under the page's names.
#[derive(Default)]
pub struct Given {
    pub values: HashMap<String, f64>,
    /// The values of each object of each block.
    pub objects: HashMap<String, Vec<HashMap<String, f64>>>,
}

/// What is known of a random symbol.
#[derive(Clone, Debug)]
enum Drawn {
    Value(f64),
    Between(f64, f64),
    /// What divides the count, and what does not.
    Count(u128, Vec<u128>),
}

/// A random symbol that must be decided further, and its cases with their chances.
struct Undecided(String, Vec<(f64, Drawn)>);

type Reading = Result<f64, Undecided>;

pub struct Reader<'a> {
    sheet: &'a Sheet,
    given: &'a Given,
    /// The values of the object that a loop is at, and of its states.
    local: HashMap<String, f64>,
    drawn: HashMap<String, Drawn>,
    known: HashMap<String, f64>,
    folded: HashMap<String, Vec<f64>>,
}

pub fn value(sheet: &Sheet, given: &Given, symbol: &str) -> f64 {
    let mut reader = Reader {
        sheet,
        given,
        local: HashMap::new(),
        drawn: HashMap::new(),
        known: HashMap::new(),
        folded: HashMap::new(),
    };
    reader
        .symbol(symbol)
        .unwrap_or_else(|Undecided(name, _)| panic!("no mean runs over {name}"))
}

fn binds(variable: &str, name: &str) -> bool {
    variable == name
        || name
            .split_once('_')
            .is_some_and(|(letter, _)| letter == variable)
}

fn lcm(a: u128, b: u128) -> u128 {
    let (mut x, mut y) = (a, b);
    while y != 0 {
        (x, y) = (y, x % y);
    }
    a / x * b
}

/// The chance that a count is a multiple of the one, and of none of the others.
fn share(multiple: u128, others: &[u128]) -> f64 {
    match others {
        [] => 1.0 / multiple as f64,
        _ if others.iter().any(|other| multiple.is_multiple_of(*other)) => 0.0,
        [first, rest @ ..] => share(multiple, rest) - share(lcm(multiple, *first), rest),
    }
}

impl Reader<'_> {
    fn symbol(&mut self, name: &str) -> Reading {
        let sheet = self.sheet;
        if let Some(&value) = self.local.get(name).or(self.known.get(name)) {
            return Ok(value);
        }
        let value = if let Some(definition) = sheet.definitions.get(name) {
            self.read(definition)?
        } else if let Some(Expr::Call(distribution, arguments)) = sheet.distributions.get(name) {
            let chances = match (self.drawn.get(name), distribution.as_str(), &arguments[0]) {
                (Some(Drawn::Value(value)), ..) => return Ok(*value),
                (_, "bit", chance) => self.read(chance).map(|p| vec![1.0 - p, p])?,
                (_, "state", Expr::Symbol(states)) => self.fold(states),
                other => panic!("{other:?}"),
            };
            let cases = chances
                .into_iter()
                .zip(0..)
                .map(|(chance, value)| (chance, Drawn::Value(value.into())));
            return Err(Undecided(name.to_owned(), cases.collect()));
        } else if let Some((states, state)) = name
            .rsplit_once('.')
            .filter(|(states, _)| sheet.folds.contains_key(*states))
        {
            self.fold(states)[state.parse::<usize>().unwrap()]
        } else if let Some(&value) = self.given.values.get(name.trim_matches('"')) {
            value
        } else {
            let (letter, row) = name
                .split_once('_')
                .unwrap_or_else(|| panic!("{name} is undefined"));
            match (sheet.rules.get(letter), row.rsplit_once('.')) {
                (Some((index, rule)), _) => self.read(&rule.with(index, row))?,
                (_, Some((item, _))) if letter == "d" => self.symbol(&format!("d_{item}"))?,
                _ => panic!("{name} is undefined"),
            }
        };
        self.known.insert(name.to_owned(), value);
        Ok(value)
    }

    /// The chance of each state after the last object.
    fn fold(&mut self, states: &str) -> Vec<f64> {
        if let Some(known) = self.folded.get(states) {
            return known.clone();
        }
        let next = &self.sheet.folds[states];
        let block = states.split_once('_').unwrap().1.split('.').next().unwrap();
        let mut chances = vec![0.0; next.len()];
        chances[0] = 1.0;
        for object in &self.given.objects[block] {
            let before = chances
                .iter()
                .enumerate()
                .map(|(state, &chance)| (format!("{states}.{state}"), chance));
            let mut reader = Reader {
                local: object.clone().into_iter().chain(before).collect(),
                drawn: HashMap::new(),
                known: HashMap::new(),
                folded: HashMap::new(),
                ..*self
            };
            chances = next
                .iter()
                .map(|next| reader.read(next).ok().unwrap())
                .collect();
        }
        self.folded.insert(states.to_owned(), chances.clone());
        chances
    }

    fn mean(&mut self, body: &Expr, over: &[String]) -> Reading {
        let outer = self.drawn.clone();
        self.drawn
            .retain(|name, _| !over.iter().any(|variable| binds(variable, name)));
        let mean = self.cases(body, over);
        self.drawn = outer;
        self.known.clear();
        mean
    }

    fn cases(&mut self, body: &Expr, over: &[String]) -> Reading {
        self.known.clear();
        match self.read(body) {
            Err(Undecided(name, cases)) if over.iter().any(|variable| binds(variable, &name)) => {
                let (before, mut sum) = (self.drawn.clone(), 0.0);
                for (chance, drawn) in cases.into_iter().filter(|case| case.0 != 0.0) {
                    self.drawn.clone_from(&before);
                    self.drawn.insert(name.clone(), drawn);
                    sum += chance * self.cases(body, over)?;
                }
                Ok(sum)
            }
            reading => reading,
        }
    }

    fn is_below(&mut self, name: &str, bound: f64) -> Reading {
        let (low, high) = match self.drawn.get(name) {
            Some(&Drawn::Between(low, high)) => (low, high),
            _ => (0.0, 1.0),
        };
        if bound <= low || bound >= high || bound.is_nan() {
            return Ok(f64::from(bound >= high));
        }
        let case = |from: f64, to: f64| ((to - from) / (high - low), Drawn::Between(from, to));
        Err(Undecided(
            name.to_owned(),
            vec![case(low, bound), case(bound, high)],
        ))
    }

    fn divides(&mut self, prescale: f64, name: &str) -> Reading {
        let Expr::Call(_, range) = &self.sheet.distributions[name] else {
            panic!("{name}")
        };
        if prescale.is_infinite() {
            return Ok(0.0);
        }
        let (period, prescale) = (self.read(&range[1])?, prescale as u128);
        assert!(
            period > 9e15 || (period as u128).is_multiple_of(prescale),
            "{name} stops short of a period"
        );
        let (multiple, others) = match self.drawn.get(name) {
            Some(Drawn::Count(multiple, others)) => (*multiple, others.clone()),
            _ => (1, Vec::new()),
        };
        let (larger, more) = (lcm(multiple, prescale), [&others[..], &[prescale]].concat());
        if larger == multiple
            || others
                .iter()
                .any(|other| larger.is_multiple_of(*other) && *other != prescale)
            || others.contains(&prescale)
        {
            return Ok(f64::from(larger == multiple));
        }
        let all = share(multiple, &others);
        let cases = [(larger, others), (multiple, more)]
            .map(|(m, others)| (share(m, &others) / all, Drawn::Count(m, others)));
        Err(Undecided(name.to_owned(), cases.into()))
    }

    fn is_uniform(&self, name: &str) -> bool {
        matches!(self.sheet.distributions.get(name), Some(Expr::Call(distribution, _)) if distribution == "uniform")
    }

    fn read(&mut self, expr: &Expr) -> Reading {
        Ok(match expr {
            Expr::Number(number) => *number,
            Expr::Symbol(name) => self.symbol(name)?,
            Expr::Mean(body, over) => self.mean(body, over)?,
            Expr::Call(name, arguments) => match (name.as_str(), &arguments[..]) {
                ("<", [Expr::Symbol(number), bound]) if self.is_uniform(number) => {
                    let bound = self.read(bound)?;
                    self.is_below(number, bound)?
                }
                ("divides", [prescale, Expr::Symbol(count)]) => {
                    let prescale = self.read(prescale)?;
                    self.divides(prescale, count)?
                }
                // A bit that is 0 makes its product 0, whatever else is in it.
                ("·", factors) => {
                    let factors = Vec::from_iter(factors.iter().map(|factor| self.read(factor)));
                    match factors.iter().any(|factor| matches!(factor, Ok(0.0))) {
                        true => 0.0,
                        false => factors.into_iter().product::<Reading>()?,
                    }
                }
                ("/", [above, below]) => match (self.read(above), self.read(below)) {
                    (Ok(0.0), _) | (_, Ok(f64::INFINITY)) => 0.0,
                    (above, below) => above? / below?,
                },
                (_, arguments) => call(
                    name,
                    &arguments
                        .iter()
                        .map(|argument| self.read(argument))
                        .collect::<Result<Vec<_>, _>>()?,
                ),
            },
        })
    }
}

fn call(name: &str, arguments: &[f64]) -> f64 {
    match (name, arguments) {
        ("||", [a, b]) => f64::from(*a != 0.0 || *b != 0.0),
        ("&&", [a, b]) => f64::from(*a != 0.0 && *b != 0.0),
        ("!", [a]) => f64::from(*a == 0.0),
        ("<", [a, b]) => f64::from(a < b),
        ("<=", [a, b]) => f64::from(a <= b),
        (">", [a, b]) => f64::from(a > b),
        (">=", [a, b]) => f64::from(a >= b),
        ("==", [a, b]) => f64::from(a == b),
        ("!=", [a, b]) => f64::from(a != b),
        ("in", [value, set @ ..]) => f64::from(set.contains(value)),
        ("if", [condition, yes, no]) => *if *condition != 0.0 { yes } else { no },
        ("measured" | "data_mc", [value, _]) => *value,
        ("binned", [x, rest @ ..]) if !x.is_nan() => {
            let (edges, values) = rest.split_at(rest.len() / 2 + 1);
            values[edges[1..values.len()]
                .iter()
                .filter(|&edge| edge <= x)
                .count()]
        }
        (_, all) if all.iter().any(|x| x.is_nan()) => f64::NAN,
        ("+", all) => all.iter().sum(),
        ("-", [a]) => -a,
        ("-", [a, b]) => a - b,
        ("min", all) => all.iter().copied().fold(f64::INFINITY, f64::min),
        ("max", all) => all.iter().copied().fold(-f64::INFINITY, f64::max),
        ("lcm", all) => all
            .iter()
            .filter(|d| d.is_finite())
            .fold(1, |all, &d| lcm(all, d as u128)) as f64,
        ("exp", [x]) => x.exp(),
        ("ln", [x]) => x.ln(),
        ("sqrt", [x]) => x.sqrt(),
        ("abs", [x]) => x.abs(),
        ("erf", [x]) => libm::erf(*x),
        ("tanh", [x]) => x.tanh(),
        ("pow", [x, y]) => x.powf(*y),
        ("fermi", [x, mid, width]) => 1.0 / (1.0 + ((mid - x) / width).exp()),
        other => panic!("{other:?}"),
    }
}
