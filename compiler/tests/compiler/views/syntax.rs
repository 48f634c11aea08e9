//! Parses a printed page into its equations and tables.

use std::collections::HashMap;

/// Operators are calls too.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(f64),
    Symbol(String),
    Call(String, Vec<Expr>),
    Mean(Box<Expr>, Vec<String>),
}

impl Expr {
    /// With a name put in for an index.
    pub fn with(&self, index: &str, name: &str) -> Self {
        match self {
            Self::Symbol(symbol) => Self::Symbol(match symbol.strip_suffix(index) {
                Some(stem)
                    if stem.ends_with('_') && stem.chars().count() <= 3
                        || index == "k" && stem.starts_with('s') && stem.ends_with('.') =>
                {
                    format!("{stem}{name}")
                }
                _ => symbol.clone(),
            }),
            Self::Call(function, all) => {
                call(function, all.iter().map(|one| one.with(index, name)))
            }
            other => other.clone(),
        }
    }

    pub fn visit(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Call(_, all) => all.iter().for_each(|one| one.visit(visit)),
            Self::Mean(body, _) => body.visit(visit),
            _ => {}
        }
    }
}

fn call(name: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::Call(name.to_owned(), arguments.into_iter().collect())
}

#[derive(Default)]
pub struct Sheet {
    pub definitions: HashMap<String, Expr>,
    pub distributions: HashMap<String, Expr>,
    /// What a letter is for each row, with the index that stands for the row.
    pub rules: HashMap<String, (String, Expr)>,
    /// The new value of each state of a loop over objects.
    pub folds: HashMap<String, Vec<Expr>>,
}

impl Sheet {
    pub fn parse(text: &str) -> Self {
        let (mut sheet, mut statements, mut sum) = (Self::default(), Vec::<String>::new(), "");
        let mut lines = text.lines().peekable();
        while let Some(line) = lines.next() {
            if let Some(comment) = line.strip_prefix('#') {
                sum = comment
                    .split_once(" is the sum of ")
                    .map_or(sum, |(symbol, _)| symbol.trim());
            } else if line.contains(" | ") {
                let rows = std::iter::from_fn(|| lines.next_if(|line| !line.is_empty()));
                let cells = |line: &str| {
                    Vec::from_iter(
                        line.replace("||", "∨")
                            .split('|')
                            .map(|cell| cell.trim().replace('∨', "||")),
                    )
                };
                sheet.table(&cells(line), &Vec::from_iter(rows.map(cells)), sum);
            } else if line.starts_with(' ') {
                *statements.last_mut().unwrap() += line.split(" # ").next().unwrap();
            } else if !line.is_empty() {
                statements.push(line.split(" # ").next().unwrap().to_owned());
            }
        }
        statements
            .iter()
            .for_each(|statement| sheet.statement(statement));
        sheet
    }

    fn define(&mut self, symbol: String, value: Expr) {
        let earlier = self.definitions.insert(symbol.clone(), value);
        assert!(earlier.is_none(), "{symbol} is defined twice");
    }

    fn table(&mut self, head: &[String], rows: &[Vec<String>], sum: &str) {
        let parse = |cell: &str| Tokens::of(cell).expression(0);
        if head[head.len() - 1] == "term" {
            return self.define(
                sum.to_owned(),
                call("+", rows.iter().map(|row| parse(&row[row.len() - 1]))),
            );
        }
        if let Some(states) = head[0].strip_suffix(".k") {
            let mut next = vec![Vec::new(); rows.len()];
            for row in rows {
                for (kind, to) in row[1].split_whitespace().enumerate() {
                    next[to.parse::<usize>().unwrap()].push(parse(&format!(
                        "{states}.{} · c{}.{kind}",
                        row[0],
                        &states[1..]
                    )));
                }
            }
            self.folds.insert(
                states.to_owned(),
                next.into_iter().map(|terms| call("+", terms)).collect(),
            );
            return;
        }
        for row in rows {
            for (letter, cell) in head
                .iter()
                .zip(row)
                .filter(|(letter, _)| ["x", "ε", "ε'", "d"].contains(&letter.as_str()))
            {
                let symbol = format!("{letter}_{}", row[0]);
                match cell.as_str() {
                    "" | "by run" => {}
                    // All rows of an item have its one prescale.
                    _ if letter == "d" => {
                        let item = symbol.split('.').next().unwrap().to_owned();
                        self.definitions
                            .insert(item, parse(&cell.replace("disabled", "inf")));
                    }
                    _ if *cell == symbol => {}
                    _ => self.define(symbol, parse(cell)),
                }
            }
        }
    }

    fn statement(&mut self, statement: &str) {
        let mut tokens = Tokens::of(statement);
        let (symbol, sign, value) = (tokens.next(), tokens.next(), tokens.expression(0));
        match (sign.as_str(), tokens.take("for")) {
            ("<-", _) => {
                let (states, state) = symbol.rsplit_once('.').unwrap();
                let next = self.folds.entry(states.to_owned()).or_default();
                assert_eq!(
                    (state, state == "0"),
                    (
                        next.len().to_string().as_str(),
                        tokens.0 == ["1", "from", ","]
                    )
                );
                return next.push(value);
            }
            ("=", false) => self.define(symbol, value),
            ("=", true) => {
                assert!(tokens.take("each"));
                self.rules.insert(
                    symbol.split('_').next().unwrap().to_owned(),
                    (tokens.next(), value),
                );
            }
            ("~", false) => _ = self.distributions.insert(symbol, value),
            _ => {
                for both in tokens.repeat(&call("~", [Expr::Symbol(symbol), value])) {
                    let Expr::Call(_, both) = both else {
                        unreachable!()
                    };
                    let Expr::Symbol(symbol) = &both[0] else {
                        unreachable!()
                    };
                    self.distributions.insert(symbol.clone(), both[1].clone());
                }
            }
        }
        assert!(
            tokens.0.is_empty(),
            "{statement} has {:?} left over",
            tokens.0
        );
    }
}

/// The last one is read first.
struct Tokens(Vec<String>);

impl Tokens {
    fn of(code: &str) -> Self {
        let spaced = code
            .replace('(', " ( ")
            .replace(['[', '{'], " [ ")
            .replace([')', ']', '}'], " ) ")
            .replace(',', " , ");
        let mut tokens = Vec::new();
        for word in spaced.split_whitespace() {
            let rest = if word == "!=" {
                word
            } else {
                word.trim_start_matches(['-', '!'])
            };
            tokens.extend(word[..word.len() - rest.len()].chars().map(String::from));
            tokens.extend((!rest.is_empty()).then(|| rest.to_owned()));
        }
        tokens.reverse();
        Self(tokens)
    }

    fn next(&mut self) -> String {
        self.0.pop().unwrap()
    }

    fn take(&mut self, token: &str) -> bool {
        self.0.pop_if(|next| next == token).is_some()
    }

    fn expression(&mut self, weakest: usize) -> Expr {
        const OPERATORS: [&[&str]; 5] = [
            &["||"],
            &["&&"],
            &["<", "<=", ">", ">=", "==", "!=", "divides", "in"],
            &["+", "-"],
            &["·", "/"],
        ];
        let mut a = self.operand();
        while let Some(strength) = self.0.last().and_then(|next| {
            OPERATORS
                .iter()
                .position(|all| all.contains(&next.as_str()))
        }) && strength >= weakest
        {
            a = match self.next().as_str() {
                "in" => call(
                    "in",
                    [a].into_iter().chain(
                        self.members()
                            .iter()
                            .map(|one| Expr::Number(one[0].parse().unwrap())),
                    ),
                ),
                operator => call(operator, [a, self.expression(strength + 1)]),
            };
        }
        a
    }

    fn operand(&mut self) -> Expr {
        let token = self.next();
        match token.as_str() {
            "-" | "!" => call(&token, [self.operand()]),
            "true" | "false" => Expr::Number(f64::from(token == "true")),
            "(" | "[" => self.list().remove(0),
            "if" => {
                let (condition, value) = (self.expression(0), self.operand());
                assert!(self.take("else"));
                call("if", [condition, value, self.operand()])
            }
            "binned" if self.take("(") => {
                let mut all = vec![self.expression(0)];
                while self.take(",") && self.take("[") {
                    all.extend(self.list());
                }
                assert!(self.take(")"));
                call("binned", all)
            }
            "mean" if self.take("(") => {
                let body = Box::new(self.expression(0));
                assert!(self.take("over"));
                Expr::Mean(body, self.names())
            }
            _ if self.take("(") => call(&token.replace('∏', "·").replace('Σ', "+"), self.list()),
            "inf" | "nan" => Expr::Number(token.parse().unwrap()),
            _ if token.starts_with(|c: char| c.is_ascii_digit()) => {
                Expr::Number(token.parse().unwrap())
            }
            _ => Expr::Symbol(token),
        }
    }

    /// The entries up to a closing bracket.
    fn list(&mut self) -> Vec<Expr> {
        let mut entries = Vec::new();
        loop {
            let entry = self.expression(0);
            entries.extend(if self.take("for") {
                self.repeat(&entry)
            } else {
                vec![entry]
            });
            if self.next() != "," {
                return entries;
            }
        }
    }

    /// The body for each member, after a `for`.
    fn repeat(&mut self, body: &Expr) -> Vec<Expr> {
        let indices = self.tuple();
        assert!(self.take("in"));
        let put_in = |names: Vec<String>| {
            indices
                .iter()
                .zip(names)
                .fold(body.clone(), |body, (index, name)| body.with(index, &name))
        };
        self.members().into_iter().map(put_in).collect()
    }

    fn members(&mut self) -> Vec<Vec<String>> {
        assert!(self.take("["));
        let mut members = vec![self.tuple()];
        while self.next() == "," {
            if self.take("...") {
                let [from, to] = [&members[members.len() - 1][0], &self.0[self.0.len() - 2]]
                    .map(|end| end.parse::<usize>().unwrap());
                members.extend((from + 1..to).map(|number| vec![number.to_string()]));
            } else {
                members.push(self.tuple());
            }
        }
        members
    }

    fn tuple(&mut self) -> Vec<String> {
        if self.take("(") {
            self.names()
        } else {
            vec![self.next()]
        }
    }

    /// The names up to a closing bracket.
    fn names(&mut self) -> Vec<String> {
        let mut names = vec![self.next()];
        while self.next() == "," {
            names.push(self.next());
        }
        names
    }
}
