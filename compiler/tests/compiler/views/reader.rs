//! Evaluates a printed formula as a reader would: from its text alone.

use std::collections::HashMap;

pub struct Page {
    /// The tokens of each definition. A sum over patterns is the definition of its P.
    definitions: HashMap<String, Vec<String>>,
    /// Inputs, and what has been worked out.
    pub values: HashMap<String, f64>,
}

impl Page {
    pub fn new(text: &str) -> Self {
        let mut definitions = HashMap::<String, Vec<String>>::new();
        let (mut current, mut in_table) = (String::new(), false);
        for line in text.lines() {
            let code = line.split('#').next().unwrap();
            if let Some((symbol, _)) = line.split_once(" is the sum of ") {
                (current, in_table) = (symbol[2..].to_owned(), true);
                definitions.insert(current.clone(), tokens("0"));
            } else if line.is_empty() {
                in_table = false;
            } else if in_table {
                let term = line.rsplit(" | ").next().unwrap();
                if term != "term" {
                    definitions
                        .get_mut(&current)
                        .unwrap()
                        .extend(tokens(&format!("+ ({term})")));
                }
            } else if code.starts_with(' ') {
                definitions.get_mut(&current).unwrap().extend(tokens(code));
            } else if let Some((symbol, value)) = code.split_once(" = ") {
                current = symbol.to_owned();
                assert!(
                    definitions.insert(current.clone(), tokens(value)).is_none(),
                    "{symbol} twice"
                );
            }
        }
        Self {
            definitions,
            values: HashMap::new(),
        }
    }

    pub fn value(&mut self, symbol: &str) -> f64 {
        if let Some(&value) = self.values.get(symbol) {
            return value;
        }
        let mut tokens = self
            .definitions
            .get(symbol)
            .unwrap_or_else(|| panic!("{symbol} is undefined"))
            .clone();
        tokens.reverse();
        let value = self.expression(&mut tokens, 0);
        assert!(tokens.is_empty(), "{symbol} has {tokens:?} left over");
        self.values.insert(symbol.to_owned(), value);
        value
    }

    fn expression(&mut self, tokens: &mut Vec<String>, weakest: usize) -> f64 {
        const OPERATORS: [&[&str]; 5] = [
            &["||"],
            &["&&"],
            &["<", "<=", ">", ">=", "==", "!="],
            &["+", "-"],
            &["·", "/"],
        ];
        let mut a = self.operand(tokens);
        while let Some(strength) = tokens.last().and_then(|next| {
            OPERATORS
                .iter()
                .position(|all| all.contains(&next.as_str()))
        }) && strength >= weakest
        {
            let operator = tokens.pop().unwrap();
            let b = self.expression(tokens, strength + 1);
            a = match operator.as_str() {
                "||" => f64::from(a != 0.0 || b != 0.0),
                "&&" => f64::from(a != 0.0 && b != 0.0),
                "<" => f64::from(a < b),
                "<=" => f64::from(a <= b),
                ">" => f64::from(a > b),
                ">=" => f64::from(a >= b),
                "==" => f64::from(a == b),
                "!=" => f64::from(a != b),
                "+" => a + b,
                "-" => a - b,
                // A bit that is 0 makes its product 0, whatever else is in it.
                "·" if a == 0.0 || b == 0.0 => 0.0,
                "/" if a == 0.0 => 0.0,
                "·" => a * b,
                _ => a / b,
            };
        }
        a
    }

    fn operand(&mut self, tokens: &mut Vec<String>) -> f64 {
        let token = tokens.pop().unwrap();
        match token.as_str() {
            "-" => -self.operand(tokens),
            "!" => f64::from(self.operand(tokens) == 0.0),
            "true" | "false" => f64::from(token == "true"),
            "(" | "[" => self.list(tokens)[0],
            "if" => {
                let (condition, value) = (self.expression(tokens, 0), self.operand(tokens));
                assert_eq!(tokens.pop().unwrap(), "else");
                let otherwise = self.operand(tokens);
                if condition != 0.0 { value } else { otherwise }
            }
            _ if tokens.pop_if(|next| next == "(").is_some() => self.call(&token, tokens),
            "inf" | "nan" => token.parse().unwrap(),
            _ if token.starts_with(|c: char| c.is_ascii_digit()) => token.parse().unwrap(),
            _ => self.value(&token),
        }
    }

    /// The entries up to a closing bracket.
    fn list(&mut self, tokens: &mut Vec<String>) -> Vec<f64> {
        let mut entries = vec![self.expression(tokens, 0)];
        while tokens.pop().unwrap() == "," {
            entries.push(self.expression(tokens, 0));
        }
        entries
    }

    fn call(&mut self, name: &str, tokens: &mut Vec<String>) -> f64 {
        if name == "binned" {
            let x = self.expression(tokens, 0);
            let [edges, values] = [(); 2].map(|()| {
                tokens.truncate(tokens.len() - 2);
                self.list(tokens)
            });
            tokens.pop();
            let bin = edges[1..values.len()]
                .iter()
                .filter(|&&edge| edge <= x)
                .count();
            return if x.is_nan() { x } else { values[bin] };
        }
        match (name, &self.list(tokens)[..]) {
            (_, all) if all.iter().any(|x| x.is_nan()) => f64::NAN,
            ("exp", [x]) => x.exp(),
            ("ln", [x]) => x.ln(),
            ("sqrt", [x]) => x.sqrt(),
            ("abs", [x]) => x.abs(),
            ("erf", [x]) => libm::erf(*x),
            ("tanh", [x]) => x.tanh(),
            ("min", [x, y]) => x.min(*y),
            ("max", [x, y]) => x.max(*y),
            ("pow", [x, y]) => x.powf(*y),
            ("fermi", [x, mid, width]) => 1.0 / (1.0 + ((mid - x) / width).exp()),
            other => panic!("{other:?}"),
        }
    }
}

fn tokens(code: &str) -> Vec<String> {
    let mut tokens = Vec::new();
    for word in code
        .replace('(', " ( ")
        .replace(['[', '{'], " [ ")
        .replace([')', ']', '}'], " ) ")
        .replace(',', " , ")
        .split_whitespace()
    {
        let rest = if word == "!=" {
            word
        } else {
            word.trim_start_matches(['-', '!'])
        };
        tokens.extend(word[..word.len() - rest.len()].chars().map(String::from));
        tokens.extend((!rest.is_empty()).then(|| rest.to_owned()));
    }
    tokens
}
