//! The functions of a module: each method's steps, and what prepares a run.
//!
//! An average runs a method's probabilities once for each term, and must not go through the objects
//! each time. So the loops over objects are a function of their own, `fold`, which leaves its results
//! in the event for all the method's steps.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::body::body;
use super::comments::Comments;
use super::expression::{Context, Signature};
use super::guards::{Guards, guarded_program};
use super::places::Places;
use super::text::{index, inline};
use super::{interface, schema};
use crate::Compiled;
use crate::circuit::{Node, Op, Over};
use crate::emit::names::Names;
use crate::program::{Program, Staging};
use crate::raw_patterns::RawPatterns;
use crate::weights::{Method, pairs};

struct Printer<'a> {
    context: Context<'a>,
    /// The results of loops over objects that any method reads.
    folded: Vec<Node>,
    /// The cut of the steps that follow `fold`, and how they read what it knows.
    staging: Staging,
    known: Vec<TokenStream>,
}

/// The content of the private module `formulas`.
pub(super) fn formulas(
    compiled: &Compiled,
    patterns: Option<&RawPatterns>,
    comments: Comments,
) -> TokenStream {
    let weights = &compiled.weights;
    let mut methods = vec![
        ("Inclusion", &weights.inclusion),
        ("Exclusion", &weights.exclusion),
    ];
    methods.extend(
        weights
            .division
            .as_ref()
            .map(|division| ("Division", division)),
    );
    methods.extend([
        ("Probability", &weights.probability),
        ("ScaleFactor", &weights.scale_factor),
    ]);
    let folded = folded(compiled, methods.iter().map(|method| method.1));
    let places = Places::new(compiled, &folded);
    let known = (0..folded.len()).map(|place| places.folded(place));
    let mut printer = Printer {
        staging: compiled.staging.knowing(&folded),
        known: known.map(|place| quote!(event.folded[#place])).collect(),
        folded,
        context: Context {
            compiled,
            places,
            comments,
            tables: Default::default(),
            constants: Default::default(),
            nuisances: Default::default(),
            tiles: 0,
        },
    };
    let methods = Vec::from_iter(
        methods
            .into_iter()
            .map(|(name, own)| printer.method(name, own)),
    );
    let implementation = printer.implementation(patterns);
    let definitions = printer.context.definitions();
    let prepared = index(compiled.staging.prepared().len());
    quote! {
        type Prepared<'a, N> = RunLanes<'a, N, #prepared>;
        type Lanes<N> = <Setup as ::unprescale::Setup>::Lanes<N>;

        #(#methods)*
        #implementation
        #definitions
    }
}

/// The results of loops over objects that these methods read, in the circuit's order.
fn folded<'a>(compiled: &Compiled, methods: impl IntoIterator<Item = &'a Method>) -> Vec<Node> {
    if compiled.setup.objects.is_empty() {
        return Vec::new();
    }
    let circuit = compiled.circuit();
    let is_folded = |node| matches!(circuit.op(node), Op::Folded { fold, .. } if matches!(circuit.fold(fold).over, Over::Objects(_)));
    let steps = |own: &'a Method| {
        own.probabilities
            .iter()
            .chain(&own.choice)
            .chain([&own.weight])
    };
    let roots = Vec::from_iter(methods.into_iter().flat_map(steps).copied());
    let mut nodes = circuit.cone_until(&roots, is_folded);
    nodes.retain(|&node| is_folded(node));
    nodes.sort_unstable();
    nodes
}

impl Printer<'_> {
    fn method(&mut self, name: &str, method: &Method) -> TokenStream {
        let compiled = self.context.compiled;
        let weights = &compiled.weights;
        let second = if name == "ScaleFactor" {
            quote!(SIMULATED)
        } else {
            quote!(CHAIN)
        };
        let chosen = [quote!(PROBABILITY), second];
        let chain =
            |chain| (self.context.places.chain(chain)).unwrap_or_else(|| quote!(PROBABILITY));
        let means = match name {
            "Exclusion" => Vec::from_iter((0..method.probabilities.len()).map(chain)),
            _ => chosen.to_vec(),
        };
        let size = index(compiled.event_program(&[method.by_run]).steps.len());
        let count = index(method.probabilities.len());
        let fold = self.fold(method);
        let probabilities = match name {
            "Probability" | "ScaleFactor" => self.beside_inclusion(&method.probabilities),
            _ => self.after_fold(&method.probabilities, &[]),
        };
        let choice = self.after_fold(&method.choice, &means);
        let weight = self.after_fold(&[method.weight], &chosen);
        let diagnosis = match name {
            "Inclusion" => self.whole(&weights.diagnosis),
            "ScaleFactor" if weights.simulated_diagnosis != weights.diagnosis => {
                self.whole(&weights.simulated_diagnosis)
            }
            _ => quote!(Inclusion::diagnosis(run, event, objects)),
        };
        let shifts = self.shifts(method, &chosen);
        let (name, inline) = (format_ident!("{name}"), inline());
        quote! {
            pub enum #name {}

            impl Formula<Setup> for #name {
                const METHOD: Method = Method::#name;
                const SIZE: usize = #size;
                type Probabilities<N: Number> = [N; #count];

                #fold

                #inline
                fn probabilities<N: Number>(run: &[f64], event: &Lanes<N>) -> [N; #count] {
                    #probabilities
                }

                #inline
                fn choice<N: Number>(given: &[N; #count], event: &Lanes<N>) -> [N; 2] {
                    #choice
                }

                #inline
                fn weight<N: Number>(given: &[N; 2], event: &Lanes<N>) -> [N; 1] {
                    #weight
                }

                #shifts

                fn diagnosis<N: Number>(run: &[f64], event: &Lanes<N>, objects: &mut impl Objects<N>) -> [N; 2] {
                    #diagnosis
                }
            }
        }
    }

    fn fold(&mut self, method: &Method) -> Option<TokenStream> {
        let compiled = self.context.compiled;
        let nodes = Some(folded(compiled, [method])).filter(|nodes| !nodes.is_empty())?;
        let inclusion = &compiled.weights.inclusion;
        let is_shared = !std::ptr::eq(method, inclusion) && nodes == folded(compiled, [inclusion]);
        let content = match is_shared {
            true => quote!(Inclusion::fold(run, event, objects)),
            false => {
                let program = compiled.event_program(&nodes);
                let (statements, values) = self.print(&program, &Guards::default(), &[], &[]);
                let place = |node| {
                    self.folded
                        .binary_search(node)
                        .expect("it lists all methods'")
                };
                let places = nodes.iter().map(|node| &self.known[place(node)]);
                quote!(#statements #(#places = #values;)*)
            }
        };
        let inline = inline();
        Some(quote! {
            #inline
            fn fold<N: Number>(run: &[f64], event: &mut Lanes<N>, objects: &mut impl Objects<N>) {
                #content
            }
        })
    }

    fn shifts(&mut self, method: &Method, given: &[TokenStream]) -> Option<TokenStream> {
        if method.shifts.is_empty() {
            return None;
        }
        let program = self.context.compiled.shift_program(method);
        let (statements, _) = self.print(&program, &Guards::default(), given, &[]);
        let (size, inline) = (index(program.steps.len()), inline());
        Some(quote! {
            const SHIFTS_SIZE: usize = #size;

            #inline
            fn shifts<N: Number>(
                run: &[f64],
                given: &[N; 2],
                event: &Lanes<N>,
                objects: &mut impl Objects<N>,
                shifts: &mut ShiftLanes<'_, '_>,
            ) {
                #statements
            }
        })
    }

    /// A function that has its own loops over objects.
    fn whole(&mut self, outputs: &[Node]) -> TokenStream {
        let compiled = self.context.compiled;
        let (program, guards) = guarded_program(compiled.circuit(), &compiled.staging, outputs);
        let (statements, outputs) = self.print(&program, &guards, &[], &[]);
        quote!(#statements [#(#outputs),*])
    }

    /// A function that reads the results of `fold`.
    fn after_fold(&mut self, outputs: &[Node], given: &[TokenStream]) -> TokenStream {
        let (program, guards) =
            guarded_program(self.context.compiled.circuit(), &self.staging, outputs);
        let (statements, outputs) = self.print(&program, &guards, given, &self.known.clone());
        quote!(#statements [#(#outputs),*])
    }

    /// The same, but it calls Inclusion for that method's probability, which may be long.
    fn beside_inclusion(&mut self, outputs: &[Node]) -> TokenStream {
        let compiled = self.context.compiled;
        let staging = self
            .staging
            .knowing(&compiled.weights.inclusion.probabilities);
        let mut known = self.known.clone();
        known.push(quote!(
            Inclusion::probabilities::<N>(prepared, event)[PROBABILITY]
        ));
        let (program, guards) = guarded_program(compiled.circuit(), &staging, outputs);
        let (statements, outputs) = self.print(&program, &guards, &[], &known);
        quote!(let prepared = run; #statements [#(#outputs),*])
    }

    /// The statements of a function of events, and its outputs.
    fn print(
        &mut self,
        program: &Program,
        guards: &Guards,
        given: &[TokenStream],
        known: &[TokenStream],
    ) -> (TokenStream, Vec<TokenStream>) {
        let prepared = self.context.compiled.staging.prepared().len();
        let has = |is_it: &dyn Fn(Op) -> bool| program.steps.iter().any(|step| is_it(step.op));
        let constants = (!guards.is_empty() || has(&|op| matches!(op, Op::Number(_))))
            .then(|| quote!(let n = constants::<N>(event.token);));
        let run = has(&|op| {
            matches!(op, Op::Share(_)) || matches!(op, Op::Prepared(at) if at < prepared)
        })
        .then(|| quote!(let run = Prepared::<N>::new(event.token, run);));
        let token = &quote!(event.token);
        let signature = Signature {
            token,
            given,
            known,
        };
        let (statements, outputs) = body(&mut self.context, signature, program, guards);
        (quote!(#constants #run #statements), outputs)
    }

    /// A function of a run's inputs, which reads no event.
    fn of_inputs(&mut self, program: &Program, given: &[TokenStream]) -> TokenStream {
        let setup = &self.context.compiled.setup;
        let inputs = index(setup.items.len() + setup.params.len());
        let (token, known) = (&quote!(token), &[]);
        let signature = Signature {
            token,
            given,
            known,
        };
        let (statements, outputs) = body(&mut self.context, signature, program, &Guards::default());
        quote! {
            let n = constants::<N>(token);
            let run = RunLanes::<N, #inputs>::new(token, inputs);
            #statements
            [#(#outputs),*]
        }
    }

    fn raw_patterns(&mut self, patterns: &RawPatterns) -> TokenStream {
        let compiled = self.context.compiled;
        let mut taken = Names::default();
        let name = |&source| taken.take(format!("DRAW_{}", compiled.setup.name_of(source).text));
        let names = Vec::from_iter(
            patterns
                .draws
                .iter()
                .map(name)
                .map(|name| format_ident!("{name}")),
        );
        let program = Program::unstaged(compiled.circuit(), &[patterns.given_draws]);
        let given_draws = self.of_inputs(
            &program,
            &Vec::from_iter(names.iter().map(|name| quote!(#name))),
        );
        let of_event = self.after_fold(&patterns.patterns, &[]);
        let (draws, count) = (index(names.len()), index(patterns.patterns.len() / 2));
        let (places, inline) = ((0..names.len()).map(index), inline());
        quote! {
            const PATTERN_SIZES: Option<PatternSizes> = Some(PatternSizes { draws: #draws, patterns: #count });

            /// For averages: the ways in which the event's efficiencies can fire, each as its share and
            /// its bits. Nested ones are sorted first, since they fire in the order of their sizes.
            #inline
            fn patterns<N: Number>(event: &Lanes<N>) -> impl Array<N> {
                #of_event
            }

            /// For averages: the probability in one run, given which efficiencies have fired.
            fn given_draws<N: Number>(token: N::Token, inputs: &[f64], given: &[N]) -> [N; 1] {
                #(const #names: usize = #places;)*
                #given_draws
            }
        }
    }

    /// What the closure test needs beside the probabilities of Inclusion and Exclusion.
    fn closure(&mut self) -> TokenStream {
        let compiled = self.context.compiled;
        let mut pairs = pairs(&compiled.setup);
        pairs.retain(|pair| pair.is_independent);
        let name = |chain| self.context.places.chain(chain);
        let of_chain = pairs.chunk_by(|a, b| a.chains[0] == b.chains[0]);
        let independent = Vec::from_iter(of_chain.map(|pairs| {
            let chain = name(pairs[0].chains[0]);
            let later = pairs.iter().map(|pair| name(pair.chains[1]));
            quote!((#chain, &[#(#later),*]))
        }));
        let bits = self.whole(&compiled.weights.closure.numbers);
        let limited = compiled.weights.closure.limited.iter();
        let (limited, inline) = (
            limited.map(|&item| self.context.places.item(item)),
            inline(),
        );
        quote! {
            const INDEPENDENT: &'static [(usize, &'static [usize])] = &[#(#independent),*];
            const LIMITED: &'static [usize] = &[#(#limited.index()),*];

            #inline
            fn closure_bits<N: Number, O: Objects<N>>(event: &Lanes<N>, objects: &mut O) -> impl Array<N> + use<N, O> {
                #bits
            }
        }
    }

    fn implementation(&mut self, patterns: Option<&RawPatterns>) -> TokenStream {
        let compiled = self.context.compiled;
        let (setup, weights) = (&compiled.setup, &compiled.weights);
        let prepare = self.of_inputs(&compiled.run_program(), &[]);
        let patterns = patterns.map(|patterns| self.raw_patterns(patterns));
        let keys = weights.keys.as_ref().filter(|_| setup.objects.is_empty());
        let keys = self.after_fold(keys.map_or(&[], |keys| &keys.numbers), &[]);
        let closure = self.closure();
        let conversions = interface::conversions(setup, self.folded.len());
        let one_event = interface::one_event(setup, self.folded.len(), &self.context.places);
        let description = schema::description(compiled, &self.context.places);
        let (words, tiles) = (index(setup.words()), index(self.context.tiles));
        let divided = (weights.division.is_some())
            .then(|| quote!(impl ::unprescale::Divided for Setup { type Division = Division; }));
        let inline = inline();
        quote! {
            impl ::unprescale::Setup for Setup {
                type Inclusion = Inclusion;
                type Exclusion = Exclusion;
                type Probability = Probability;
                type ScaleFactor = ScaleFactor;
                type Tiles = [Tile; #tiles];

                fn prepare<N: Number>(token: N::Token, inputs: &[f64]) -> impl Array<N> {
                    #prepare
                }

                #patterns

                #inline
                fn keys<N: Number>(event: &Lanes<N>) -> impl Array<N> {
                    #keys
                }

                #closure
                #conversions

                #[inline]
                fn schema() -> &'static Schema {
                    static SCHEMA: OnceLock<Schema> = OnceLock::new();
                    const SETUP: Description<'static> = #description;
                    SCHEMA.get_or_init(|| Schema::new(&SETUP))
                }
            }

            #divided
            #one_event

            bit_set!(Bits, #words, Setup);
        }
    }
}
