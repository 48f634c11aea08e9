//! Reads setup text into the model, so that the reference can be tried on written cases. It knows
//! the usual spellings of a correct setup, and panics on anything else.

use crate::expression::{Expr, Scope, choice, infix, prefix};
use crate::model::{Argument, Chain, Condition, Efficiency, Objects, Setup, Unit};

/// The operators between numbers, from the loosest to the tightest.
const OPERATORS: [&[&str]; 5] = [
    &["||"],
    &["&&"],
    &["<", "<=", ">", ">=", "==", "!="],
    &["+", "-"],
    &["*", "/"],
];

impl Setup {
    /// The setup of a text. The model's names point into a copy of it that is never freed.
    pub fn parse(text: &str) -> Self {
        let mut parser = Parser {
            tokens: tokens(text.to_owned().leak()).into_iter().rev().collect(),
            ..Parser::default()
        };
        parser.expect("setup");
        parser.setup.name = parser.take().to_owned();
        parser.declarations();
        parser.setup
    }
}

fn tokens(text: &str) -> Vec<&str> {
    let (mut rest, mut tokens) = (text.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let goes_on = |&(at, next): &(usize, char)| {
            let in_number = next == '.' || (next == '-' && rest[..at].ends_with('e'));
            next.is_alphanumeric() || next == '_' || (first.is_ascii_digit() && in_number)
        };
        let pairs = ["->", "=>", "<=", ">=", "==", "!=", "&&", "||"];
        let length = match first {
            _ if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            _ if pairs.iter().any(|pair| rest.starts_with(pair)) => 2,
            '"' => 2 + rest[1..].find('"').expect("a string ends"),
            _ => rest.char_indices().take_while(goes_on).count().max(1),
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens.retain(|token| !token.starts_with("//"));
    tokens
}

#[derive(Default)]
struct Parser {
    /// What is left, with the next one last.
    tokens: Vec<&'static str>,
    setup: Setup,
    /// The number of the latest level, and whether it is still open.
    level: (usize, bool),
    /// Whether the last `objects` block is still open.
    in_block: bool,
    /// The block of the leg that was named last.
    named_block: usize,
}

impl Parser {
    fn peek(&self, ahead: usize) -> &'static str {
        self.tokens[self.tokens.len() - 1 - ahead]
    }

    fn take(&mut self) -> &'static str {
        self.tokens.pop().expect("the text goes on")
    }

    fn skip(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn expect(&mut self, token: &str) {
        assert_eq!(self.take(), token);
    }

    /// Entries with commas between them, and the token that ends them.
    fn list<T>(&mut self, end: &str, mut entry: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut entries = Vec::new();
        while !self.skip(end) {
            entries.push(entry(self));
            self.skip(",");
        }
        entries
    }

    fn between<T>(&mut self, [open, close]: [&str; 2], inner: fn(&mut Self) -> T) -> T {
        self.expect(open);
        let inner = inner(self);
        self.expect(close);
        inner
    }

    fn declarations(&mut self) {
        self.expect("{");
        while !self.skip("}") {
            self.declaration();
        }
    }

    fn declaration(&mut self) {
        let keyword = self.take();
        match keyword {
            "var" | "flag" | "param" | "nuisance" => {
                let names = self.list(";", Self::declared);
                let block = self.setup.objects.last_mut().filter(|_| self.in_block);
                match (keyword, block) {
                    ("var", Some(block)) => block.vars.extend(names),
                    ("flag", Some(block)) => block.flags.extend(names),
                    ("var", _) => self.setup.vars.extend(names),
                    ("flag", _) => self.setup.flags.extend(names),
                    ("param", _) => self.setup.params.extend(names),
                    _ => self.setup.nuisances.extend(names),
                }
            }
            "let" => {
                let definition = (self.take(), self.between(["=", ";"], Self::expression));
                match self.block() {
                    Some(block) => block.lets.push(definition),
                    None => self.setup.lets.push(definition),
                }
            }
            "level" => {
                self.take();
                self.level = (self.level.0 + 1, true);
                self.declarations();
                self.level.1 = false;
            }
            "objects" => {
                let block = Objects {
                    name: self.take(),
                    prefix: self.column(),
                    ..Objects::default()
                };
                self.setup.objects.push(block);
                self.in_block = true;
                self.declarations();
                self.in_block = false;
            }
            "item" | "element" | "leg" => {
                let unit = self.unit(keyword != "item");
                match self.block() {
                    Some(block) => block.legs.push(unit),
                    None => self.setup.units.push(unit),
                }
            }
            "coherent" | "counter" | "nested" => {
                let members = self.list(";", Self::place);
                match (keyword, self.block()) {
                    (_, Some(block)) => block.nested.push(members),
                    ("coherent", _) => self.setup.coherent.push(members),
                    ("counter", _) => self.setup.counters.push(members),
                    _ => self.setup.nested.push(members),
                }
            }
            "chain" => {
                let name = (self.peek(1) == "=").then(|| [self.take(), self.take()][0]);
                let stages = self.list(";", |parser| {
                    parser.skip("->");
                    parser.condition()
                });
                self.setup.chains.push(Chain { name, stages });
            }
            "division" => {
                self.expect("{");
                self.setup.division = self.list("}", |parser| {
                    let region = (!parser.skip("else")).then(|| parser.expression());
                    parser.expect("=>");
                    (region, parser.take())
                });
            }
            _ => panic!("no declaration starts with `{keyword}`"),
        }
    }

    fn block(&mut self) -> Option<&mut Objects> {
        self.setup.objects.last_mut().filter(|_| self.in_block)
    }

    fn column(&mut self) -> Option<&'static str> {
        self.skip("as").then(|| self.take().trim_matches('"'))
    }

    /// A new name, whose column is noted.
    fn declared(&mut self) -> &'static str {
        let name = self.take();
        let column = self.column().map(|column| (name, column));
        match self.block() {
            Some(block) => block.columns.extend(column),
            None => self.setup.columns.extend(column),
        }
        name
    }

    fn unit(&mut self, element: bool) -> Unit {
        let mut unit = Unit {
            name: self.declared(),
            element,
            level: self.level.1.then_some(self.level.0),
            ..Unit::default()
        };
        if self.take() == "{" {
            self.list("}", |parser| match [parser.take(), parser.take()] {
                ["prescale", ":"] => unit.prescale = Some(parser.constant()),
                ["expected", ":"] => unit.expected = Some(parser.expression()),
                ["requires", ":"] => unit.requires = Some(parser.condition()),
                ["efficiency", ":"] => unit.efficiency = Some(parser.efficiency()),
                ["stored", ":"] => unit.unstored = parser.take() == "false",
                ["matched", ":"] => unit.matched = parser.take() == "true",
                [field, _] => panic!("no field `{field}`"),
            });
        }
        unit
    }

    fn efficiency(&mut self) -> Efficiency {
        let (mut arms, mut overall) = (Vec::new(), false);
        let has_arms = self.skip("{");
        if has_arms {
            while !["else", "overall"].contains(&self.peek(0)) {
                arms.push((
                    self.condition(),
                    self.between(["=>", ","], Self::expression),
                ));
            }
            overall = self.take() == "overall";
            self.expect("=>");
        }
        let last = self.expression();
        if has_arms {
            self.skip(",");
            self.expect("}");
        }
        Efficiency {
            arms,
            last,
            overall,
        }
    }

    /// The place of the unit or leg that is named next.
    fn place(&mut self) -> usize {
        let name = self.take();
        let among = |units: &[Unit]| units.iter().position(|unit| unit.name == name);
        for (index, block) in self.setup.objects.iter().enumerate() {
            if let Some(leg) = among(&block.legs) {
                self.named_block = index;
                return leg;
            }
        }
        among(&self.setup.units).unwrap_or_else(|| panic!("no unit `{name}`"))
    }

    fn condition(&mut self) -> Condition {
        let mut all = self.bit();
        while self.skip("&&") {
            all = all.and(self.bit());
        }
        match self.skip("||") {
            true => all.or(self.condition()),
            false => all,
        }
    }

    fn bit(&mut self) -> Condition {
        const PARENTHESES: [&str; 2] = ["(", ")"];
        if self.skip("!") {
            self.bit().negated()
        } else if self.peek(0) == "(" {
            self.between(PARENTHESES, Self::condition)
        } else if self.peek(1) != "(" {
            // An item's bare name stands only in a chain.
            let is_item = |item: usize| self.setup.units[item].name == self.peek(0);
            let is_item = self.setup.items().any(is_item);
            match is_item {
                true => Condition::Actual(self.place()),
                false => Condition::Raw(self.place()),
            }
        } else if self.skip("raw") {
            Condition::Raw(self.between(PARENTHESES, Self::place))
        } else if self.skip("actual") {
            Condition::Actual(self.between(PARENTHESES, Self::place))
        } else {
            assert_eq!([self.take(), self.take()], ["has", "("]);
            let arguments = self.list(")", Self::argument);
            self.setup.has.push(arguments);
            Condition::Has(self.setup.has.len() - 1)
        }
    }

    fn argument(&mut self) -> Argument {
        let count = (self.peek(1) == "*").then(|| [self.take(), self.take()][0]);
        Argument {
            count: count.map_or(1, |count| count.parse().expect("a whole number")),
            condition: self.condition(),
            block: self.named_block,
        }
    }

    fn constant(&mut self) -> f64 {
        self.expression().value(&Scope::default()).nominal
    }

    fn expression(&mut self) -> Expr {
        self.operation(0)
    }

    fn operation(&mut self, tightness: usize) -> Expr {
        let Some(operators) = OPERATORS.get(tightness) else {
            return self.operand();
        };
        let mut left = self.operation(tightness + 1);
        while operators.contains(&self.peek(0)) {
            left = infix(left, self.take(), self.operation(tightness + 1));
        }
        left
    }

    fn operand(&mut self) -> Expr {
        if self.peek(0) == "(" {
            return self.between(["(", ")"], Self::expression);
        }
        match self.take() {
            "-" => prefix('-', self.operand()),
            "!" => prefix('!', self.operand()),
            truth @ ("true" | "false") => Expr::Truth(truth == "true"),
            "if" => {
                let (test, then) = (
                    self.expression(),
                    self.between(["{", "}"], Self::expression),
                );
                self.expect("else");
                match self.peek(0) {
                    "if" => choice(test, then, self.operand()),
                    _ => choice(test, then, self.between(["{", "}"], Self::expression)),
                }
            }
            function if self.skip("(") => self.call(function),
            word => (word.replace('_', "").parse()).map_or(Expr::Name(word), Expr::Number),
        }
    }

    fn call(&mut self, function: &'static str) -> Expr {
        match function {
            "binned" => {
                let x = Box::new(self.expression());
                assert_eq!([self.take(), self.take()], [",", "["]);
                let edges = self.list("]", Self::constant);
                assert_eq!([self.take(), self.take()], [",", "["]);
                let values = self.list("]", Self::expression);
                self.skip(",");
                self.expect(")");
                Expr::Binned(x, edges, values)
            }
            "measured" => {
                let numbers = self.list(")", Self::constant);
                self.setup.measured += 1;
                Expr::Measured(numbers[0], numbers[1], self.setup.measured - 1)
            }
            _ => Expr::Call(function, self.list(")", Self::expression)),
        }
    }
}
