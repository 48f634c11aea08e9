//! C++ identifiers for the names of a setup.

use rustc_hash::FxHashSet;

use crate::setup::{Name, Setup};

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
}

impl Names {
    pub fn new(setup: &Setup) -> Self {
        let inputs = setup.vars.iter().chain(&setup.flags).chain(&setup.params);
        let all: Vec<&Name> = (setup.items.iter().map(|item| &item.name))
            .chain(inputs.map(|input| &input.name))
            .collect();
        // Names that can stay go first, so that `class` does not take the name of `class_`.
        let mut scope = Scope::new();
        let kept: Vec<_> = all.iter().map(|name| scope.take(&name.text)).collect();
        let mut names = (kept.into_iter().zip(all))
            .map(|(kept, name)| kept.unwrap_or_else(|| scope.declare(&name.text)));
        let mut next = |count| names.by_ref().take(count).collect();
        Self {
            setup: Scope::new().declare(&setup.name.text),
            items: next(setup.items.len()),
            vars: next(setup.vars.len()),
            flags: next(setup.flags.len()),
            params: next(setup.params.len()),
        }
    }

    /// Each of them once.
    pub fn all(&self) -> Vec<&String> {
        let mut all: Vec<_> = [&self.items, &self.vars, &self.flags, &self.params]
            .into_iter()
            .flatten()
            .collect();
        if !all.contains(&&self.setup) {
            all.push(&self.setup);
        }
        all
    }
}
