//! `objects` blocks and their legs.

use super::checker::{Checker, name};
use super::scope::Symbol;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Element, Input, Leg, Objects, Source};
use crate::syntax::tree::{Block, Field, Named, Word};

const LEG_FIELDS: [&str; 4] = ["efficiency", "requires", "expected", "matched"];

impl<'a> Checker<'a> {
    pub(super) fn objects(&mut self, block: &'a Block, prefix: Option<&Word>) {
        let (word, index) = (&block.name, self.setup.objects.len());
        let objects = Objects {
            name: name(self.docs, word, block.keyword),
            prefix: self.prefix(word, prefix),
            vars: Vec::new(),
            flags: Vec::new(),
            matched: Vec::new(),
            legs: Vec::new(),
        };
        self.setup.objects.push(objects);
        self.declare(word, Symbol::Objects);
        self.block = Some(index);
        for declaration in &block.declarations {
            self.declaration(declaration, None);
        }
        self.scope.local = Default::default();
        let objects = &self.setup.objects[index];
        if objects.vars.is_empty() && objects.flag_columns().next().is_none() {
            let message = format!("{} has no column", quoted(&word.text));
            self.report(Diagnostic::error(word.span, message).help(
                "the length of a list tells how many objects an event has: declare one, as in `var pt;`",
            ));
        }
    }

    pub(super) fn leg(&mut self, named: &'a Named, fields: &[Field], keyword: Span) {
        let word = &named.name;
        let Some(objects) = self.block else {
            self.report(
                Diagnostic::error(keyword, "a leg stands in an `objects` block")
                    .help("for a bit that the whole event has once, write `element`"),
            );
            return self.declare(word, Symbol::Leg(None));
        };
        let index = self.setup.elements.len();
        let ([efficiency, requires, expected, matched], sound) =
            self.fields(fields, "a leg", LEG_FIELDS);
        let fields = [efficiency, requires, expected];
        let firing = self.firing(Source::Element(index), word, fields, false);
        let name = name(self.docs, word, keyword);
        let is_matched =
            matched.map_or(sound.then_some(false), |field| Some(self.switch(field)?.0));
        let matched = if is_matched == Some(false) {
            let help = "add `matched: true` if the column says which objects fired the leg";
            self.no_column(named, "a leg that is not matched", help);
            None
        } else {
            let column = self.column(named, false);
            let all = &mut self.setup.objects[objects].matched;
            all.push(Input {
                name: name.clone(),
                column,
            });
            Some(all.len() - 1)
        };
        let leg = Some(Leg { objects, matched });
        self.setup.elements.push(Element { name, firing, leg });
        self.setup.objects[objects].legs.push(index);
        self.declare(word, Symbol::Leg(Some(index)));
    }
}
