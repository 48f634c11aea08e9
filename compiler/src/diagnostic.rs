//! Errors, warnings and notes about a setup.
//!
//! The same diagnostic is shown as a snippet of a file, or on the tokens of a macro. So it holds
//! only byte ranges, and meets the text when it is rendered.

use annotate_snippets::{AnnotationKind, Element, Level, Origin, Renderer, Snippet};

use crate::printable::is_unprintable;
use crate::source::Source;

/// A range of bytes in the text of a setup.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// One past the last byte.
    pub end: usize,
}

impl Span {
    /// The bytes `start..end`.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Severity {
    Error,
    Warning,
    Note,
}

/// One error, warning or note, with the place that it is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    severity: Severity,
    pub(crate) span: Span,
    pub(crate) message: String,
    pub(crate) labels: Vec<(Span, String)>,
    pub(crate) help: Vec<String>,
}

impl Diagnostic {
    /// A mistake that keeps the setup from compiling.
    pub(crate) fn error(span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            span,
            message: message.into(),
            labels: Vec::new(),
            help: Vec::new(),
        }
    }

    /// Something that has a meaning, though probably not the intended one.
    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(span, message)
        }
    }

    /// Something to know that needs no change.
    pub(crate) fn note(span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Note,
            ..Self::error(span, message)
        }
    }

    /// Points at a related place, or annotates the diagnostic's own.
    #[must_use]
    pub(crate) fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    /// Says what to do about it.
    #[must_use]
    pub(crate) fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }

    /// Whether this is a warning, and neither an error nor a note.
    pub fn is_warning(&self) -> bool {
        self.severity == Severity::Warning
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The place that is at fault.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The message in the style of rustc, with file, line, column and a snippet of `source`.
    pub fn render(&self, source: &Source) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let own = self.labels.iter().find(|(span, _)| *span == self.span);
        let mut marks = vec![(
            AnnotationKind::Primary,
            self.span,
            own.map(|(_, text)| text.as_str()),
        )];
        let others = self.labels.iter().filter(|(span, _)| *span != self.span);
        marks.extend(
            others.map(|(span, text)| (AnnotationKind::Context, *span, Some(text.as_str()))),
        );
        let places = match snippet(source, &marks) {
            Some(together) => vec![together],
            None => marks.iter().flat_map(|&mark| place(source, mark)).collect(),
        };
        let group = (level.primary_title(&self.message).elements(places))
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        // The renderer pictures only ASCII's control characters, and others steer terminals too.
        let steers = |c: char| is_unprintable(c) && c != '\n';
        (Renderer::plain().render(&[group])).replace(steers, "\u{fffd}")
    }
}

/// The most text that one snippet may span. The renderer's time grows with it.
const LONGEST_SNIPPET: usize = 1 << 14;

type Mark<'a> = (AnnotationKind, Span, Option<&'a str>);

/// The lines from the first mark to the last, unless they are too long.
fn snippet<'a>(source: &'a Source, marks: &[Mark<'a>]) -> Option<Element<'a>> {
    let text = source.text();
    let inside = |offset| text.floor_char_boundary(offset);
    let first = marks.iter().map(|mark| inside(mark.1.start)).min()?;
    let last = marks.iter().map(|mark| inside(mark.1.end)).max()?;
    let start = source.line_start(first);
    let end = text[last..].find('\n').map_or(text.len(), |at| last + at);
    let annotations = marks.iter().map(|&(kind, span, label)| {
        kind.span(inside(span.start) - start..inside(span.end) - start)
            .label(label)
    });
    (end - start <= LONGEST_SNIPPET).then(|| {
        let snippet = Snippet::source(&text[start..end]).path(source.name());
        snippet
            .line_start(source.line(start))
            .annotations(annotations)
            .into()
    })
}

/// One mark by itself: its snippet, or else only its line and column.
fn place<'a>(source: &'a Source, mark: Mark<'a>) -> Vec<Element<'a>> {
    if let Some(snippet) = snippet(source, &[mark]) {
        return vec![snippet];
    }
    let at = source.text().floor_char_boundary(mark.1.start);
    let column = source.text()[source.line_start(at)..at].chars().count() + 1;
    let origin = Origin::path(source.name())
        .line(source.line(at))
        .char_column(column);
    let label = mark.2.map(|label| Level::NOTE.message(label).into());
    [origin.into()].into_iter().chain(label).collect()
}

/// The most errors that one phase reports. More would bury the first, and cost time to render.
pub(crate) const MAX_ERRORS: usize = 100;

/// The errors of one phase.
#[derive(Default)]
pub(crate) struct Errors {
    kept: Vec<Diagnostic>,
    first_dropped: Option<Span>,
}

impl Errors {
    pub fn push(&mut self, error: Diagnostic) {
        if self.is_full() {
            self.first_dropped.get_or_insert(error.span);
        } else {
            self.kept.push(error);
        }
    }

    pub fn is_full(&self) -> bool {
        self.kept.len() >= MAX_ERRORS
    }

    /// Whether no further error can change what is reported.
    pub fn has_stopped(&self) -> bool {
        self.first_dropped.is_some()
    }

    /// Ends the phase, which fails if it has found an error.
    pub fn finish(self) -> Result<(), Vec<Diagnostic>> {
        if self.kept.is_empty() {
            Ok(())
        } else {
            Err(self.into_vec())
        }
    }

    /// The errors in the order of the text.
    pub fn into_vec(mut self) -> Vec<Diagnostic> {
        self.kept.sort_by_key(|error| error.span.start);
        self.kept.extend(self.first_dropped.map(|span| {
            Diagnostic::error(
                span,
                format!("stopped here, at the limit of {MAX_ERRORS} errors"),
            )
        }));
        self.kept
    }
}

/// The most characters of a name that a message repeats.
const LONGEST_QUOTE: usize = 120;

/// A name in backticks, cut short if it would swamp a message, and safe to print.
pub fn quoted(name: &str) -> String {
    let shown = |c| if is_unprintable(c) { '\u{fffd}' } else { c };
    let mut characters = name.chars().map(shown);
    let start: String = characters.by_ref().take(LONGEST_QUOTE).collect();
    format!("`{start}{}`", characters.next().map_or("", |_| "..."))
}

/// The candidate that `name` is most likely a misspelling of.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Each comparison is quadratic in the length, so the search has a budget.
    let mut cells = 20_000_000_usize;
    let name = name.to_lowercase();
    let allowed = (name.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .map_while(|candidate| {
            cells = cells.checked_sub(candidate.len() * name.len())?;
            Some((
                strsim::osa_distance(&name, &candidate.to_lowercase()),
                candidate,
            ))
        })
        .filter(|&(distance, _)| distance <= allowed && distance < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}
