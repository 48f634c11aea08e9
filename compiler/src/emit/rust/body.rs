//! Prints a program as the body of a function: its steps as `let`s, and its loops around them.

use std::ops::Range;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::{FxHashMap, FxHashSet};

use super::comments::{Comments, list};
use super::cut::Cut;
use super::expression::{Binding, Context, Expression, Signature, slot};
use super::guards::Guards;
use super::sections::{Statement, sections};
use super::text::{index, inline};
use crate::circuit::{Label, Op, Over};
use crate::emit::names::{nearest_sources, own_sources, step_names_with};
use crate::program::{Loop, Program};
use crate::setup::Source;

struct Printer<'a, 'b> {
    context: &'a mut Context<'b>,
    signature: Signature<'a>,
    program: &'a Program,
    guards: &'a Guards,
    /// The cut of each loop over objects, by its first step.
    cuts: &'a FxHashMap<usize, Cut>,
    names: Vec<Option<Ident>>,
    /// How each step that has been printed is read.
    values: Vec<Expression>,
}

/// The statements of a program, and the expression of each of its outputs.
pub(super) fn body(
    context: &mut Context<'_>,
    signature: Signature<'_>,
    program: &Program,
    guards: &Guards,
) -> (TokenStream, Vec<TokenStream>) {
    let over_objects = (program.loops.iter()).filter(|own| matches!(own.over, Over::Objects(_)));
    let cuts =
        FxHashMap::from_iter(over_objects.map(|own| (own.body.start, Cut::new(program, own))));
    let mut printer = Printer {
        names: names(context, program, &cuts),
        values: vec![Expression::default(); program.steps.len()],
        context,
        signature,
        program,
        guards,
        cuts: &cuts,
    };
    let mut statements = printer.statements(0..program.steps.len(), &program.loops);
    for &shift in &program.shifts {
        statements.push(printer.shift(shift, false));
    }
    let outputs = program
        .outputs
        .iter()
        .map(|&output| printer.values[output].tokens.clone());
    let outputs = outputs.collect();
    (printer.block(statements, &program.outputs).0, outputs)
}

fn names(
    context: &Context<'_>,
    program: &Program,
    cuts: &FxHashMap<usize, Cut>,
) -> Vec<Option<Ident>> {
    let mut needs_name = FxHashSet::default();
    for cut in cuts.values() {
        needs_name.extend(cut.numbers.iter().chain(&cut.conditions).copied());
        needs_name.extend(of_event(context, program, cut));
    }
    let uses = program.uses();
    let has_line = |step: usize| match program.steps[step].op {
        _ if needs_name.contains(&step) => Some(true),
        // These are read by names that say as much as a line of their own would.
        Op::Prepared(_) | Op::Kept { .. } if uses[step] == 1 => Some(false),
        _ => None,
    };
    let names = step_names_with(&context.compiled.setup, program, has_line);
    Vec::from_iter(
        names
            .into_iter()
            .map(|name| Some(format_ident!("{}", name?))),
    )
}

/// The values of the event that a loop's flat part reads. There each lane has another event's.
fn of_event(context: &Context<'_>, program: &Program, cut: &Cut) -> Vec<usize> {
    let operands = cut
        .flat
        .iter()
        .flat_map(|&step| program.steps[step].operands());
    let mut steps = Vec::from_iter(operands.copied().filter(|step| {
        let is_outside = cut.flat.binary_search(step).is_err();
        is_outside
            && context
                .compiled
                .circuit()
                .stage(program.steps[*step].node)
                .event
    }));
    steps.sort_unstable();
    steps.dedup();
    steps
}

impl Printer<'_, '_> {
    /// `loops` holds all that start within the steps.
    fn statements(&mut self, mut steps: Range<usize>, loops: &[Loop]) -> Vec<Statement> {
        let mut statements = Vec::new();
        while !steps.is_empty() {
            let first = loops.partition_point(|own| own.body.start < steps.start);
            let Some(own) = loops.get(first).filter(|own| own.body.start == steps.start) else {
                statements.extend(self.step(steps.start));
                steps.start += 1;
                continue;
            };
            for carried in &own.carried {
                self.values[carried.state] =
                    Expression::named(carried.state, self.name(carried.state));
            }
            let (tokens, mut reads) = match own.over {
                Over::Objects(block) => self.over_objects(own, block),
                Over::Outcomes(set) => self.over_outcomes(own, set, &loops[first + 1..]),
            };
            reads.extend(own.carried.iter().flat_map(|c| &self.values[c.start].reads));
            statements.push(Statement {
                tokens,
                defines: Vec::from_iter(
                    own.carried
                        .iter()
                        .map(|c| (c.state, self.name(c.state).clone())),
                ),
                reads,
                is_loop: true,
                ..Statement::default()
            });
            steps.start = own.body.end;
        }
        statements
    }

    /// Notes how the step is read, and gives its `let` if it has a name.
    fn step(&mut self, index: usize) -> Option<Statement> {
        let (setup, step) = (&self.context.compiled.setup, &self.program.steps[index]);
        if let Op::State { .. } = step.op {
            return None;
        }
        let mut value = (self.context).expression(self.signature, self.program, step, &self.values);
        if let Some(&guard) = self.guards.get(&index) {
            let (condition, call) = (&self.values[guard].tokens, &value.tokens);
            value.tokens = quote!(if is_needed::<N>(#condition) { #call } else { n(0.0) });
            value.binding = Binding::If;
            value.reads.extend(&self.values[guard].reads);
        }
        if self.context.comments == Comments::Written {
            value.sources.extend(match step.op {
                Op::Prepared(_) => nearest_sources(setup, step.node),
                _ => own_sources(setup, step.node),
            });
        }
        let Some(name) = &self.names[index] else {
            self.values[index] = value;
            return None;
        };
        self.values[index] = Expression::named(index, name);
        let (tokens, label) = (value.tokens, setup.circuit.label(step.node));
        Some(Statement {
            tokens: quote!(let #name = #tokens;),
            defines: vec![(index, name.clone())],
            reads: value.reads,
            sources: value.sources,
            is_result: label.is_some_and(|label| {
                !matches!(
                    label,
                    Label::Let(_) | Label::Expected(_) | Label::Efficiency(..)
                )
            }),
            is_loop: false,
        })
    }

    /// Prints statements that the `results` follow, and gives the steps that they all read.
    fn block(
        &self,
        mut statements: Vec<Statement>,
        results: &[usize],
    ) -> (TokenStream, Vec<usize>) {
        (self.context.comments).head_blocks(&self.context.compiled.setup, &mut statements);
        let mut reads = Vec::from_iter(
            results
                .iter()
                .flat_map(|&step| &self.values[step].reads)
                .copied(),
        );
        let tokens = sections(&statements, &reads);
        reads.extend(statements.iter().flat_map(|statement| &statement.reads));
        (tokens, reads)
    }

    fn over_outcomes(
        &mut self,
        own: &Loop,
        set: usize,
        inner: &[Loop],
    ) -> (TokenStream, Vec<usize>) {
        let statements = self.statements(own.body.clone(), inner);
        let next = Vec::from_iter(own.carried.iter().map(|carried| carried.next));
        let (statements, reads) = self.block(statements, &next);
        let setup = &self.context.compiled.setup;
        let members = Vec::from_iter(setup.counters[set].iter().copied().map(Source::Item));
        let comment = (self.context.comments).on_next(|| {
            format!(
                "Means over the outcomes of the counter of {}",
                list(setup, &members)
            )
        });
        let states = Vec::from_iter(own.carried.iter().map(|carried| self.name(carried.state)));
        let (start, next) = (
            self.array(own.carried.iter().map(|c| c.start)),
            self.array(next),
        );
        let (outcome, count) = (self.context.outcome(set), index(members.len()));
        let set = self.context.places.counter(set);
        let tokens = quote! {
            #comment
            let [#(mut #states),*] = #start;
            for #outcome in run.outcomes::<#count>(#set) {
                #statements
                [#(#states),*] = #next;
            }
        };
        (tokens, reads)
    }

    fn over_objects(&mut self, own: &Loop, block: usize) -> (TokenStream, Vec<usize>) {
        let cut = &self.cuts[&own.body.start];
        self.context.tiles = self.context.tiles.max(cut.width());
        let outer = of_event(self.context, self.program, cut);
        let mut flat = Vec::from_iter(outer.into_iter().map(|step| self.spread(step)));
        flat.extend(cut.flat.iter().filter_map(|&step| self.step(step)));
        let (flat, mut reads) = self.block(flat, &[&cut.numbers[..], &cut.conditions].concat());

        let mut carrying = Vec::from_iter(cut.carrying.iter().filter_map(|&step| self.step(step)));
        for (state, place) in own.carried.iter().filter_map(|c| Some((c.state, c.slot?))) {
            let (state, slot) = (self.name(state), slot(self.program, place));
            carrying.push(Statement {
                tokens: quote!(shifts.save(turn, #slot, #state);),
                ..Statement::default()
            });
        }
        carrying.extend(own.shifts.iter().map(|&shift| self.shift(shift, true)));
        let next = Vec::from_iter(own.carried.iter().map(|carried| carried.next));
        let (carrying, more_reads) = self.block(carrying, &next);
        reads.extend(more_reads);

        let name = &self.context.compiled.setup.objects[block].name.text;
        let (direction, way) = match own.is_backward {
            true => (quote!(Backward), "Back through"),
            false => (quote!(Forward), "Through"),
        };
        let comment = (self.context.comments)
            .on_next(|| format!("{way} each {name}: its own values, and then the states after it"));
        let states = self.array(own.carried.iter().map(|carried| carried.state));
        let (start, next) = (
            self.array(own.carried.iter().map(|c| c.start)),
            self.array(next),
        );
        let [numbers, conditions] =
            [&cut.numbers, &cut.conditions].map(|all| self.array(all.clone()));
        let (block, inline) = (self.context.places.block(block), inline());
        let tokens = quote! {
            #comment
            let #states = objects.fold(
                #direction(#block),
                #start,
                #inline |object| { #flat (#numbers, #conditions) },
                #inline |turn, states, numbers, conditions| {
                    let #states = states;
                    let #numbers = numbers;
                    let #conditions = conditions;
                    #carrying
                    #next
                },
            );
        };
        (tokens, reads)
    }

    /// Gives each object the value of its event, under the same name.
    fn spread(&self, step: usize) -> Statement {
        let (name, token) = (self.name(step), self.signature.token);
        let value = match self.program.steps[step].op.is_condition() {
            true => quote!(object.holds_for_event(#token, #name)),
            false => quote!(object.of_event(#name)),
        };
        Statement {
            tokens: quote!(let #name = #value;),
            defines: vec![(step, name.clone())],
            reads: vec![step],
            ..Statement::default()
        }
    }

    fn shift(&mut self, [nuisance, slope]: [usize; 2], is_of_object: bool) -> Statement {
        let fixed = self
            .context
            .compiled
            .circuit()
            .constant(self.program.steps[nuisance].node);
        let fixed =
            fixed.and_then(|at| Some((at as usize, self.context.places.nuisance(at as usize)?)));
        let [nuisance, slope] = [nuisance, slope].map(|step| &self.values[step]);
        let (by_bin, value) = (&nuisance.tokens, &slope.tokens);
        let value = match is_of_object {
            true => quote!(when(turn.has_object, #value)),
            false => quote!(#value),
        };
        self.context
            .nuisances
            .extend(fixed.as_ref().map(|fixed| fixed.0));
        Statement {
            tokens: match fixed {
                Some((_, name)) => quote!(shifts.add(#name, #value);),
                None => quote!(shifts.add_by_bin(#by_bin, #value);),
            },
            reads: [&nuisance.reads[..], &slope.reads].concat(),
            ..Statement::default()
        }
    }

    fn name(&self, step: usize) -> &Ident {
        self.names[step]
            .as_ref()
            .expect("what a loop shares has a name")
    }

    fn array(&self, steps: impl IntoIterator<Item = usize>) -> TokenStream {
        let values = steps.into_iter().map(|step| &self.values[step].tokens);
        quote!([#(#values),*])
    }
}
