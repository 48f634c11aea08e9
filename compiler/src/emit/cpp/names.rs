//! C++ identifiers for the names of a setup.

use rustc_hash::FxHashSet;

use crate::setup::{Name, Objects, Setup};

/// The keywords up to C++26 and those of GCC, and the names that the header needs for itself.
const RESERVED: &str = "
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue contract_assert decltype default defined delete do double dynamic_cast else enum
    explicit export extern false final float for friend goto if import inline int long module mutable
    namespace new noexcept not not_eq nullptr operator or or_eq override private protected public register
    reinterpret_cast requires return short signed sizeof static static_assert static_cast struct switch
    template this thread_local throw true try typedef typeid typename typeof union unsigned using virtual
    void volatile wchar_t while xor xor_eq
    Bits Choice Columns Error Event Invalid Settings Span VarColumn detail math std unprescale";

/// The further names in a setup's namespace, which only the types of objects could clash with.
const TYPES: [&str; 5] = ["Average", "Formulas", "Run", "RunTable", "Shifts"];

/// Hands out identifiers that differ from each other and from all that is reserved.
struct Scope(FxHashSet<String>);

impl Scope {
    fn new() -> Self {
        Self(RESERVED.split_whitespace().map(str::to_owned).collect())
    }

    /// Takes the name itself, if C++ allows that.
    fn take(&mut self, name: &str) -> Option<String> {
        (!is_the_compilers(name) && self.0.insert(name.to_owned())).then(|| name.to_owned())
    }

    /// Names that can stay go first, so that `class` does not take the name of `class_`.
    fn declare_all<'a>(&mut self, names: impl Iterator<Item = &'a Name>) -> Vec<String> {
        let kept = Vec::from_iter(names.map(|name| (self.take(&name.text), name)));
        let declare = |(kept, name): (Option<String>, &Name)| {
            kept.unwrap_or_else(|| self.declare(&name.text))
        };
        kept.into_iter().map(declare).collect()
    }

    /// The name, or the nearest to it that is free.
    fn declare(&mut self, name: &str) -> String {
        let mut name = format!("{}{name}", if is_the_compilers(name) { "x" } else { "" });
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

/// Whether the name is of a form that compilers keep for their own words.
fn is_the_compilers(name: &str) -> bool {
    matches!(name.as_bytes(), [b'_', b'_' | b'A'..=b'Z', ..])
}

/// The identifier of each name that the header's user sees.
pub struct Names {
    pub setup: String,
    pub items: Vec<String>,
    pub vars: Vec<String>,
    pub flags: Vec<String>,
    pub params: Vec<String>,
    /// For each nuisance, its member of `Shifts` if it has a name.
    pub nuisances: Vec<Option<String>>,
    pub objects: Vec<ObjectNames>,
}

/// The identifiers of a block of objects.
pub struct ObjectNames {
    /// The member of `Event` and of `Columns`.
    pub member: String,
    /// The type of one object, and that of the columns.
    pub types: [String; 2],
    pub offsets: String,
    pub vars: Vec<String>,
    /// The matched legs follow the flags.
    pub flags: Vec<String>,
}

impl ObjectNames {
    fn new(block: &Objects, member: String, types: &mut Scope) -> Self {
        let mut scope = Scope::new();
        let mut vars = scope.declare_all(
            block
                .vars
                .iter()
                .chain(block.flag_columns())
                .map(|input| &input.name),
        );
        let flags = vars.split_off(block.vars.len());
        let capitalised = |word: &str| {
            let first = word.chars().take(1).map(|first| first.to_ascii_uppercase());
            String::from_iter(first.chain(word.chars().skip(1)))
        };
        let mut name = String::from_iter(block.name.text.split('_').map(capitalised));
        if !name.starts_with(|first: char| first.is_ascii_uppercase()) {
            name.insert_str(0, "Object");
        }
        // A member may not have the name of its struct.
        types.0.extend(vars.iter().chain(&flags).cloned());
        Self {
            member,
            types: [
                types.declare(&name),
                types.declare(&format!("{name}Columns")),
            ],
            offsets: scope.declare("offsets"),
            vars,
            flags,
        }
    }
}

impl Names {
    pub fn new(setup: &Setup) -> Self {
        let inputs = setup.vars.iter().chain(&setup.flags).chain(&setup.params);
        let all = (setup.items.iter().map(|item| &item.name))
            .chain(inputs.map(|input| &input.name))
            .chain(setup.objects.iter().map(|block| &block.name));
        let mut scope = Scope::new();
        let mut names = scope.declare_all(all).into_iter();
        scope.0.extend(TYPES.map(str::to_owned));
        let mut next = |count| Vec::from_iter(names.by_ref().take(count));
        let mut shifts = Scope::new();
        shifts.0.insert("Shifts".to_owned());
        let mut named = shifts
            .declare_all(setup.nuisances.iter().filter_map(|n| n.name.as_ref()))
            .into_iter();
        Self {
            setup: Scope::new().declare(&setup.name.text),
            items: next(setup.items.len()),
            vars: next(setup.vars.len()),
            flags: next(setup.flags.len()),
            params: next(setup.params.len()),
            nuisances: (setup.nuisances.iter())
                .map(|n| n.name.as_ref().and_then(|_| named.next()))
                .collect(),
            objects: (setup.objects.iter().zip(next(setup.objects.len())))
                .map(|(block, member)| ObjectNames::new(block, member, &mut scope))
                .collect(),
        }
    }

    /// Each of them once.
    pub fn all(&self) -> Vec<&String> {
        let mut all = Vec::from_iter(
            [&self.items, &self.vars, &self.flags, &self.params]
                .into_iter()
                .flatten(),
        );
        all.extend(self.nuisances.iter().flatten());
        for block in &self.objects {
            all.extend(
                [&block.member]
                    .into_iter()
                    .chain(&block.types)
                    .chain(&block.vars)
                    .chain(&block.flags),
            );
        }
        all.push(&self.setup);
        let mut seen = FxHashSet::default();
        all.retain(|name| seen.insert(*name));
        all
    }
}
