//! Reads the maps that a choice names, and puts them together: values with their errors, and data with simulation.

use super::choice::{Choice, Related};
use super::errors;
use super::inputs::Inputs;
use super::node::Node;
use super::reader;
use super::scope::Scope;
use crate::error::{ImportError, ImportErrorKind as Kind};
use crate::schema::{self, Corrections};
use crate::text::{is_name, quoted};

/// The lines of a setup that a choice gives.
pub struct Assembled {
    pub text: String,
    /// The name of the result, and one that is free.
    pub name: String,
    pub free_name: String,
    pub notes: Vec<String>,
}

/// One map of a file.
#[derive(Clone)]
struct Selection<'a> {
    file: &'a Corrections,
    name: Option<&'a str>,
    fixed: Vec<(String, String)>,
}

/// For the variations up and down and for the errors, the flag and how the map differs from the nominal one.
type Variations<'a> = [Option<(Related, &'a [String])>; 3];

struct Assembler<'a> {
    choice: &'a Choice,
    scope: Scope,
    /// A comment for each map that was read.
    sources: String,
    nuisances: Vec<String>,
}

pub fn assemble(
    file: &Corrections,
    simulation_file: Option<&Corrections>,
    choice: &Choice,
) -> Result<Assembled, ImportError> {
    let given = |map| {
        choice
            .related
            .get(&map)
            .map(|differences| (map, &differences[..]))
    };
    let of_data = [Related::Up, Related::Down, Related::Error].map(given);
    let mut of_simulation = [Related::McUp, Related::McDown, Related::McError].map(given);
    let is_paired = given(Related::Mc).is_some() || simulation_file.is_some();
    let is_given = |variations: &Variations| variations.iter().any(Option::is_some);
    if is_given(&of_simulation) && !is_paired {
        return Err(
            Kind::Choice.because("the simulation's errors need its map: give --mc or --mc-file")
        );
    }
    if choice.nuisance.is_some() && !is_given(&of_data) && !is_given(&of_simulation) {
        return Err(
            Kind::Choice.because("--nuisance needs errors: give --up and --down, or --error")
        );
    }

    let mut assembler = Assembler {
        choice,
        scope: Scope::default(),
        sources: String::new(),
        nuisances: Vec::new(),
    };
    let (correction, content) = file.choose(choice.name.as_deref())?;
    let data = Selection {
        file,
        name: Some(correction),
        fixed: choice.fixed.clone(),
    };
    let scope = &mut assembler.scope;
    let mut inputs = Inputs::new(content, &data.fixed, scope)
        .map_err(|error| error.at(schema::place(correction)))?;
    let named = [("--abs", &choice.absolute), ("--param", &choice.params)];
    let named = named
        .into_iter()
        .flat_map(|(flag, names)| names.iter().map(move |name| (flag, name)));
    for (flag, name) in named.chain(choice.fixed.iter().map(|(name, _)| ("--set", name))) {
        inputs.get(name).map_err(|error| {
            Kind::Choice
                .because(error)
                .at(flag)
                .at(schema::place(correction))
        })?;
    }
    let name = scope.names.claim(correction);

    if is_paired {
        // The name of a correction says nothing of where the simulation's is, unless that has a file of its own.
        let mut differences = of_data
            .iter()
            .flatten()
            .flat_map(|(_, differences)| *differences);
        if !is_given(&of_simulation)
            && (simulation_file.is_some() || differences.all(|text| text.contains('=')))
        {
            of_simulation = of_data;
        }
        if is_given(&of_data) && !is_given(&of_simulation) {
            scope.notes.insert(
                "the simulation has no errors; --mc-error, or --mc-up and --mc-down, name them"
                    .into(),
            );
        }
        let [in_data, in_simulation] =
            ["data", "mc"].map(|side| scope.names.claim(&format!("{name}_{side}")));
        let simulation = Selection {
            file: simulation_file.unwrap_or(file),
            name: choice.name.as_deref(),
            ..data.clone()
        };
        assembler.side(&in_data, &data, None, of_data)?;
        let difference = (
            Related::Mc,
            given(Related::Mc).map_or(&[][..], |(_, differences)| differences),
        );
        assembler.side(&in_simulation, &simulation, Some(difference), of_simulation)?;
        assembler.scope.declare(
            &name,
            &Node::Formula(format!("data_mc({in_data}, {in_simulation})")),
        );
    } else {
        assembler.side(&name, &data, None, of_data)?;
    }
    let Assembler {
        mut scope,
        sources,
        nuisances,
        ..
    } = assembler;
    Ok(Assembled {
        text: sources + &scope.text(&name, &choice.params, &nuisances),
        name,
        free_name: scope.names.claim("probe"),
        notes: scope.notes.into_iter().collect(),
    })
}

impl<'a> Selection<'a> {
    /// The map that differs from this one by `INPUT=VALUE`, or by the name of its correction.
    fn varied(&self, differences: &'a [String]) -> Self {
        let mut varied = self.clone();
        for difference in differences {
            match difference.split_once('=') {
                Some((input, value)) => {
                    varied.fixed.retain(|(other, _)| other != input);
                    varied.fixed.push((input.into(), value.into()));
                }
                None => varied.name = Some(difference),
            }
        }
        varied
    }
}

impl Assembler<'_> {
    /// Reads the map `base`, or the one that a flag makes of it.
    fn read(
        &mut self,
        base: &Selection,
        related: Option<(Related, &[String])>,
    ) -> Result<Node, ImportError> {
        let differences = related.map_or(&[][..], |(_, differences)| differences);
        let selection = base.varied(differences);
        let mut read = || {
            let (name, correction) = selection.file.choose(selection.name)?;
            let in_correction = |error: ImportError| error.at(schema::place(name));
            let mut inputs = Inputs::new(correction, &selection.fixed, &mut self.scope)
                .map_err(in_correction)?;
            for (input, _) in differences
                .iter()
                .filter_map(|difference| difference.split_once('='))
            {
                inputs
                    .get(input)
                    .map_err(|error| in_correction(Kind::Choice.because(error)))?;
            }
            for input in &self.choice.absolute {
                if inputs.has(input) {
                    inputs
                        .make_absolute(input, &mut self.scope)
                        .map_err(in_correction)?;
                }
            }
            let fixed = selection
                .fixed
                .iter()
                .filter(|(input, _)| inputs.has(input));
            let fixed: String = fixed
                .map(|(input, value)| format!(", {} = {}", quoted(input), quoted(value)))
                .collect();
            let role = related.map_or(String::new(), |(map, _)| format!(", for {}", map.flag()));
            self.sources += &format!("// From correctionlib{role}: {}{fixed}.\n", quoted(name));
            reader::read(correction, inputs, &mut self.scope).map_err(in_correction)
        };
        read().map_err(|error| match related {
            Some((map, _)) => error.at(map.flag()),
            None => error,
        })
    }

    /// Declares `name` as the map of data, or with a `simulation` as that, with its errors.
    fn side(
        &mut self,
        name: &str,
        base: &Selection,
        simulation: Option<(Related, &[String])>,
        variations: Variations,
    ) -> Result<(), ImportError> {
        let nominal = self.read(base, simulation)?;
        self.scope
            .notes
            .extend(on_range(&nominal).map(String::from));
        let base = base.varied(simulation.map_or(&[], |(_, differences)| differences));
        let Some(slope) = self.slope(name, &base, &nominal, variations)? else {
            self.scope.declare(name, &nominal);
            return Ok(());
        };
        errors::check(&nominal, &slope).map_err(|error| error.at(name))?;
        if slope
            .leaves()
            .iter()
            .all(|leaf| matches!(leaf, Node::Number(value) if *value == 0.0 || value.is_nan()))
        {
            self.scope.notes.insert(format!("{name}: all errors are 0"));
        }
        let value = match &self.choice.nuisance {
            Some(wish) => {
                let wish = if simulation.is_some() {
                    format!("{wish}_mc")
                } else {
                    wish.clone()
                };
                let nuisance = self.scope.names.claim(&wish);
                if !is_name(&wish) || nuisance != wish {
                    return Err(Kind::Choice.because(format_args!(
                        "--nuisance: {} is no name, or is taken",
                        quoted(&wish)
                    )));
                }
                let [value, slope] =
                    [("nominal", &nominal), ("error", &slope)].map(|(part, map)| {
                        let part = self.scope.names.claim(&format!("{name}_{part}"));
                        self.scope.declare(&part, map);
                        part
                    });
                self.nuisances.push(nuisance);
                Node::Formula(format!("{value} + {slope} * {wish}"))
            }
            None => {
                let (map, bins) =
                    errors::measured(&nominal, &slope).map_err(|error| error.at(name))?;
                if bins > 1 {
                    self.scope.notes.insert(format!(
                        "{name}: the errors of its {bins} bins are taken as independent, and partly cancel in a sum. \
                        If they move together, as in a sampled fit, use --nuisance NAME"
                    ));
                }
                map
            }
        };
        self.scope.declare(name, &value);
        Ok(())
    }

    /// How far one standard deviation moves the map. A single variation is mirrored.
    fn slope(
        &mut self,
        name: &str,
        base: &Selection,
        nominal: &Node,
        variations: Variations,
    ) -> Result<Option<Node>, ImportError> {
        if let [Some((other, _)), _, Some((error, _))] | [_, Some((other, _)), Some((error, _))] =
            variations
        {
            return Err(Kind::Choice.because(format_args!(
                "give {} or {}, not both",
                error.flag(),
                other.flag()
            )));
        }
        let [up, down, error] = variations.map(|related| {
            related
                .map(|related| self.read(base, Some(related)))
                .transpose()
        });
        Ok(match (up?, down?) {
            (Some(up), Some(down)) => {
                let asymmetry = errors::asymmetry(nominal, &up, &down)?;
                self.scope
                    .notes
                    .extend(asymmetry.map(|note| format!("{name}: {note}")));
                Some(errors::difference(&up, &down, 2.0)?)
            }
            (Some(up), None) => Some(errors::difference(&up, nominal, 1.0)?),
            (None, Some(down)) => Some(errors::difference(nominal, &down, 1.0)?),
            (None, None) => error?,
        })
    }
}

/// A note on values that no efficiency can have.
fn on_range(map: &Node) -> Option<&'static str> {
    let any = |holds: fn(f64) -> bool| {
        map.leaves()
            .iter()
            .any(|leaf| matches!(leaf, &&Node::Number(value) if holds(value)))
    };
    if any(|value| value >= 2.0) && !any(|value| value != 0.0 && value < 1.0) {
        Some(
            "these values are no efficiencies; if they are prescales by run, `import brilcalc --prescales` makes a run table of them",
        )
    } else {
        any(|value| value.abs() > 1.0 || value < 0.0).then_some(
            "some values are not in [0, 1]: as an efficiency, they make their events invalid",
        )
    }
}
