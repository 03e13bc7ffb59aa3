//! The state of a rewrite: text edits, sites, temporaries and shadow variables.

use oxc::ast::ast::{IdentifierReference, Program};
use oxc::ast_visit::Visit;
use oxc::semantic::{Scoping, SymbolId};
use oxc::span::{GetSpan, Span};
use rustc_hash::FxHashSet;

use crate::{Instrumented, PREFIX, Site, SiteKind};

/// The shadow of a value that depends on no input.
pub const NONE: &str = "0";

/// A rewritten expression. `shadow` is valid right after `code` has run, and until other code does.
pub struct Rewritten {
    pub code: String,
    pub shadow: String,
}

impl Rewritten {
    pub fn concrete(code: String) -> Rewritten {
        Rewritten { code, shadow: NONE.to_owned() }
    }
}

/// An evaluated operand: its value and its shadow stay valid until the statement ends.
#[derive(Clone)]
pub struct Operand {
    pub value: String,
    pub shadow: String,
}

impl Operand {
    pub fn concrete(value: &str) -> Operand {
        Operand { value: value.to_owned(), shadow: NONE.to_owned() }
    }
}

/// Writes both as hook arguments.
impl std::fmt::Display for Operand {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{},{}", self.value, self.shadow)
    }
}

/// What one function body declares.
#[derive(Default)]
pub struct Frame {
    pub site: Option<u32>,
    pub next_temporary: usize,
    pub temporaries: usize,
    pub shadows: Vec<SymbolId>,
    pub is_arrow: bool,
    pub has_this: bool,
    pub uses_this: bool,
    pub uses_arguments: bool,
}

pub struct Rewriter<'s> {
    source: &'s str,
    scoping: &'s Scoping,
    edits: Vec<(Span, String)>,
    sites: Vec<Site>,
    /// The bindings whose shadow variable is declared in a function that encloses the current code.
    shadowed: FxHashSet<SymbolId>,
    pub frames: Vec<Frame>,
    /// Set in parameter lists and class fields, which cannot see a body's variables. Only nested functions are
    /// instrumented there.
    pub suspended: bool,
}

impl<'s> Rewriter<'s> {
    pub fn new(source: &'s str, scoping: &'s Scoping) -> Rewriter<'s> {
        Rewriter {
            source,
            scoping,
            edits: Vec::new(),
            sites: Vec::new(),
            shadowed: FxHashSet::default(),
            frames: Vec::new(),
            suspended: false,
        }
    }

    pub fn program(mut self, program: &Program<'_>) -> Instrumented {
        self.frames.push(Frame::default());
        self.declare_bindings(&program.body);
        let start = program.body.first().map_or(self.source.len() as u32, |first| first.span().start);
        let body = self.splice(Span::new(start, self.source.len() as u32), |this| this.visit_statements(&program.body));
        // A top-level `var` would become a property of the global object.
        let declarations = self.close_frame("let");
        Instrumented { code: format!("{}\n{declarations}{body}", &self.source[..start as usize]), sites: self.sites }
    }

    pub fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the program has a frame")
    }

    /// The declaration of the current frame's variables.
    pub fn close_frame(&mut self, keyword: &str) -> String {
        let frame = self.frames.pop().unwrap_or_default();
        let temporaries = (0..frame.temporaries).map(|number| format!("{PREFIX}{number}"));
        let names: Vec<String> = temporaries.chain(frame.shadows.iter().map(|&symbol| shadow_name(symbol))).collect();
        for symbol in &frame.shadows {
            self.shadowed.remove(symbol);
        }
        if names.is_empty() { ";".to_owned() } else { format!(";{keyword} {};", names.join(",")) }
    }

    pub fn text(&self, span: Span) -> &'s str {
        &self.source[span.start as usize..span.end as usize]
    }

    pub fn edit(&mut self, span: Span, text: String) {
        self.edits.push((span, text));
    }

    /// The text of `span`, with the edits that `visit` makes inside it.
    pub fn splice(&mut self, span: Span, visit: impl FnOnce(&mut Self)) -> String {
        let outer = std::mem::take(&mut self.edits);
        visit(self);
        let mut edits = std::mem::replace(&mut self.edits, outer);
        edits.sort_by_key(|(span, _)| (span.start, span.end));
        let (mut text, mut copied) = (String::new(), span.start);
        for (edited, replacement) in edits {
            text.push_str(self.text(Span::new(copied, edited.start)));
            // Minified code has `return"a"` and `else(b)`; a replacement must not fuse with the keyword.
            text.push(' ');
            text.push_str(&replacement);
            text.push(' ');
            copied = edited.end;
        }
        text + self.text(Span::new(copied, span.end))
    }

    pub fn site(&mut self, kind: SiteKind, offset: u32) -> u32 {
        let function = self.frame().site;
        self.sites.push(Site { kind, offset, function });
        self.sites.len() as u32 - 1
    }

    pub fn temporary(&mut self) -> String {
        let frame = self.frame();
        frame.next_temporary += 1;
        frame.temporaries = frame.temporaries.max(frame.next_temporary);
        format!("{PREFIX}{}", frame.next_temporary - 1)
    }

    /// Runs `action`, then frees the temporaries that it took.
    pub fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.frame().next_temporary;
        let result = action(self);
        self.frame().next_temporary = mark;
        result
    }

    pub fn declare_shadow(&mut self, symbol: SymbolId) {
        if self.shadowed.insert(symbol) {
            self.frame().shadows.push(symbol);
        }
    }

    pub fn shadow_of_symbol(&self, symbol: Option<SymbolId>) -> Option<String> {
        symbol.filter(|symbol| self.shadowed.contains(symbol)).map(shadow_name)
    }

    pub fn symbol_of(&self, identifier: &IdentifierReference<'_>) -> Option<SymbolId> {
        self.scoping.get_reference(identifier.reference_id.get()?).symbol_id()
    }

    pub fn shadow_of(&self, identifier: &IdentifierReference<'_>) -> Option<String> {
        self.shadow_of_symbol(self.symbol_of(identifier))
    }
}

fn shadow_name(symbol: SymbolId) -> String {
    format!("{PREFIX}_{}", symbol.index())
}
