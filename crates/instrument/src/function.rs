//! Function bodies: their declarations, and the hooks that pick up the shadows of their arguments.

use oxc::ast::ast::*;
use oxc::ast_visit::Visit;
use oxc::semantic::{ScopeFlags, SymbolId};
use oxc::span::GetSpan;

use crate::rewriter::{Frame, Rewriter};
use crate::{Hook, PREFIX, SiteKind};

/// Collects the bindings that belong to one function body, in blocks too, but not in nested functions.
struct Bindings(Vec<SymbolId>);

impl<'a> Visit<'a> for Bindings {
    fn visit_binding_identifier(&mut self, identifier: &BindingIdentifier<'a>) {
        self.0.extend(identifier.symbol_id.get());
    }

    fn visit_function(&mut self, _: &Function<'a>, _: ScopeFlags) {}

    fn visit_class(&mut self, _: &Class<'a>) {}

    fn visit_expression(&mut self, _: &Expression<'a>) {}
}

impl<'a> Rewriter<'_> {
    pub fn declare_bindings(&mut self, statements: &[Statement<'a>]) {
        let mut bindings = Bindings(Vec::new());
        statements.iter().for_each(|statement| bindings.visit_statement(statement));
        bindings.0.into_iter().for_each(|symbol| self.declare_shadow(symbol));
    }

    pub fn function(&mut self, function: &Function<'a>) {
        let Some(body) = &function.body else { return };
        self.in_frame(Frame::default(), function.span.start, &function.params, |this| {
            this.frame().has_this = true;
            this.block_body(&function.params, body);
        });
    }

    pub fn arrow(&mut self, arrow: &ArrowFunctionExpression<'a>) {
        self.in_frame(
            Frame { is_arrow: true, ..Frame::default() },
            arrow.span.start,
            &arrow.params,
            |this| match &arrow.body {
                ArrowFunctionBody::FunctionBody(body) => this.block_body(&arrow.params, body),
                body => {
                    let Some(expression) = body.as_expression() else { return };
                    let code = this.returned(expression);
                    let prologue = this.prologue(&arrow.params);
                    this.edit(expression.span(), format!("{{{prologue}return {code}}}"));
                }
            },
        );
    }

    /// A class field's initializer has its own `this` and nowhere to declare variables.
    pub fn in_class_element(&mut self, visit: impl FnOnce(&mut Self)) {
        let site = self.frame().site;
        self.frames.push(Frame { site, ..Frame::default() });
        let outer = std::mem::replace(&mut self.suspended, true);
        visit(self);
        self.suspended = outer;
        self.frames.pop();
    }

    /// `body` must end by closing the frame, through [`Self::prologue`].
    fn in_frame(&mut self, frame: Frame, offset: u32, parameters: &FormalParameters<'a>, body: impl FnOnce(&mut Self)) {
        let site = Some(self.site(SiteKind::Function, offset));
        self.frames.push(Frame { site, ..frame });
        let outer = std::mem::replace(&mut self.suspended, true);
        self.visit_formal_parameters(parameters);
        self.suspended = false;
        let mut bindings = Bindings(Vec::new());
        bindings.visit_formal_parameters(parameters);
        bindings.0.into_iter().for_each(|symbol| self.declare_shadow(symbol));
        body(self);
        self.suspended = outer;
    }

    fn block_body(&mut self, parameters: &FormalParameters<'a>, body: &FunctionBody<'a>) {
        self.declare_bindings(&body.statements);
        self.visit_statements(&body.statements);
        let prologue = self.prologue(parameters);
        self.insert(body.directives.last().map_or(body.span.start + 1, |directive| directive.span.end), prologue);
    }

    fn prologue(&mut self, parameters: &FormalParameters<'a>) -> String {
        let frame = self.frame();
        let arguments = if frame.uses_arguments { ",arguments" } else { "" };
        let mut text = format!("{}({}{arguments});", Hook::Enter, frame.site.unwrap_or_default());
        // A derived constructor has no `this` yet.
        if frame.uses_this {
            text +=
                &format!("var {PREFIX}This;try{{{PREFIX}This={}(-1,this)}}catch({PREFIX}Error){{}}", Hook::Parameter);
        }
        for (index, parameter) in parameters.items.iter().enumerate() {
            if let BindingPattern::BindingIdentifier(name) = &parameter.pattern
                && let Some(shadow) = self.shadow_of_symbol(name.symbol_id.get())
            {
                text += &format!("{shadow}={}({index},{});", Hook::Parameter, self.text(name.span));
            }
        }
        if let Some(BindingPattern::BindingIdentifier(name)) = parameters.rest.as_ref().map(|rest| &rest.rest.argument)
        {
            text += &format!("{}({},{});", Hook::Rest, parameters.items.len(), self.text(name.span));
        }
        self.close_frame("var") + &text
    }
}
