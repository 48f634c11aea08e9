//! Warnings on how items, elements and legs fire: their regions, arms and efficiencies.

use super::peak::Peaks;
use super::solver::{Answer, Solver};
use crate::circuit::{Comparison, Node};
use crate::compiled::Compiled;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Condition, Efficiency, Source};
use crate::weights::FaultKind;

/// What rounding may add to an efficiency that is exactly 0 or 1.
const ROUNDING: f64 = 1e-9;

/// A curve that peaks above this is a warning. A lower peak may lie where no event does.
const IMPLAUSIBLE_PEAK: f64 = 2.0;

pub fn warnings(compiled: &Compiled, solver: &mut Solver) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut peaks = Peaks::new();
    for &source in &compiled.setup.network {
        let mut lint = Lint {
            compiled,
            solver,
            peaks: &mut peaks,
            source,
            warnings: &mut warnings,
        };
        lint.all();
    }
    warnings
}

struct Lint<'a> {
    compiled: &'a Compiled,
    peaks: &'a mut Peaks,
    solver: &'a mut Solver,
    source: Source,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Lint<'_> {
    fn all(&mut self) {
        let setup = &self.compiled.setup;
        let (firing, name) = (setup.firing(self.source), setup.name_of(self.source));
        let required = firing
            .requires
            .as_ref()
            .map_or(Node::TRUE, |requires| self.solver.bits(requires));
        if self.solver.never([firing.expected, required]) {
            let warning =
                Diagnostic::warning(name.span, format!("{} can never fire", quoted(&name.text)));
            return self.warnings.push(warning.help(
                "no event meets its `expected` and `requires`: look for a reversed comparison",
            ));
        }
        if let Some(requires) = &firing.requires {
            self.alternatives(requires);
        }
        if let Some(efficiency) = &firing.efficiency {
            let open = self.solver.circuit.and(firing.expected, required);
            self.arms(efficiency, open);
            self.values(efficiency);
            self.overall(efficiency);
        }
    }

    /// `open` is where the arms are asked at all.
    fn arms(&mut self, efficiency: &Efficiency, mut open: Node) {
        for arm in &efficiency.arms {
            let holds = self.solver.bits(&arm.condition);
            if self.solver.never([open, holds]) {
                self.warnings.push(Diagnostic::warning(arm.span, "this arm never applies").help(
                    "the first arm that holds applies: put narrower conditions first, or remove the arm",
                ));
            }
            let otherwise = self.solver.circuit.not(holds);
            open = self.solver.circuit.and(open, otherwise);
        }
        if self.solver.never([open]) {
            let warning = Diagnostic::warning(efficiency.span, "this arm never applies");
            self.warnings
                .push(warning.help(
                    "the arms above cover every case: make the last that applies the `else`",
                ));
        }
    }

    fn values(&mut self, efficiency: &Efficiency) {
        let arms = (efficiency.arms.iter()).map(|arm| (arm.value, arm.written, arm.span));
        for (value, written, span) in
            arms.chain([(efficiency.last, efficiency.last_written, efficiency.span)])
        {
            let circuit = self.compiled.circuit();
            // In a map, NaN marks a bin without a measurement.
            let cells = circuit
                .cells(value)
                .iter()
                .copied()
                .filter(|cell| !cell.is_nan());
            let mut values = circuit.constant(value).into_iter().chain(cells);
            if let Some(value) = values.find(|value| !(0.0..=1.0).contains(value)) {
                self.warnings.push(
                    Diagnostic::warning(
                        span,
                        format!("an efficiency of {value:?} is not between 0 and 1"),
                    )
                    .help("accepted events that get it weigh NaN: write a fraction, such as 0.95"),
                );
            } else {
                self.peak(written, span);
            }
        }
    }

    fn peak(&mut self, efficiency: Node, span: Span) {
        let region = self.solver.expected[&self.source];
        let peak = self.peaks.find(&self.solver.circuit, efficiency, region);
        let Some(peak) = peak.filter(|&peak| peak > 1.0 + ROUNDING) else {
            return;
        };
        let effect = "accepted events that get more than 1 weigh NaN";
        self.warnings.push(if peak > IMPLAUSIBLE_PEAK {
            Diagnostic::warning(span, format!("this efficiency reaches {peak:.1}")).help(format!(
                "{effect}: write a fraction, such as 0.95, and not per cent"
            ))
        } else {
            Diagnostic::note(span, format!("this efficiency can reach {}", peak as f32)).help(
                format!("{effect}: if there are such events, cap it with `min(..., 1)`"),
            )
        });
    }

    fn overall(&mut self, efficiency: &Efficiency) {
        let Some(remaining) = self.compiled.remaining_efficiency(self.source) else {
            return;
        };
        let circuit = &mut self.solver.circuit;
        let (lowest, highest) = (circuit.number(-ROUNDING), circuit.number(1.0 + ROUNDING));
        let outside = [
            circuit.compare(remaining, Comparison::Lt, lowest),
            circuit.compare(remaining, Comparison::Gt, highest),
        ];
        let outside = circuit.any(outside);
        let outside = circuit.and(self.solver.expected[&self.source], outside);
        let mut faults = self.compiled.weights.faults.iter();
        let fault = faults.find(
            |fault| matches!(fault.kind, FaultKind::Overall(source) if source == self.source),
        );
        let invalid = self.solver.find(
            fault.map_or(Node::FALSE, |fault| fault.condition),
            remaining,
        );
        let (needed, effect) = match (invalid, self.solver.find(outside, remaining)) {
            (Answer::Sometimes(needed), _) => (needed, "accepted events there weigh NaN"),
            (_, Answer::Sometimes(needed)) => (
                needed,
                "this is within the margin of 0.01, so it is used as it is",
            ),
            _ => return,
        };
        let label = match (0.0..=1.0).contains(&needed) {
            true => "the arms above cover every case, and give another".to_owned(),
            false => format!("the remaining case would need an efficiency of {needed:.3}"),
        };
        self.warnings.push(
            Diagnostic::warning(efficiency.span, "no joint distribution has this overall efficiency")
                .label(efficiency.span, label)
                .help(format!("{effect}; measure all these efficiencies on one sample, with the same expected regions")),
        );
    }

    /// Outside its region an alternative counts as not fired, though the trigger may well use it there.
    fn alternatives(&mut self, condition: &Condition) {
        let (Condition::All(parts) | Condition::Any(parts)) = condition else {
            return;
        };
        let compiled = self.compiled;
        for part in parts {
            self.alternatives(part);
            if matches!(condition, Condition::All(_)) || matches!(part, Condition::Any(_)) {
                continue;
            }
            let Solver {
                circuit, expected, ..
            } = &mut *self.solver;
            let possible = part.can_be(true, circuit, &|source| expected[&source], &|_, _| {
                Node::TRUE
            });
            let impossible = circuit.not(possible);
            let gap = circuit.and(expected[&self.source], impossible);
            if let Answer::Sometimes(_) = self.solver.find(gap, Node::ZERO) {
                let name = compiled.setup.name_of(self.source);
                let (item, alternative) =
                    (quoted(&name.text), quoted(&compiled.setup.describe(part)));
                let message =
                    format!("{item} is expected where its alternative {alternative} is not");
                self.warnings.push(Diagnostic::warning(name.span, message).help(format!(
                    "events that fire {item} that way there are counted but not modelled, so weights are too large: \
                     widen the alternative's `expected`, or narrow that of {item}"
                )));
            }
        }
    }
}
