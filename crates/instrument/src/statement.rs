//! The walk over statements, and over the expression syntax that has no rule of its own.

use oxc::ast::ast::*;
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::ScopeFlags;
use oxc::span::{GetSpan, Span};

use crate::rewriter::{NONE, Operand, Rewriter};
use crate::{BinaryOperator, Hook, SiteKind};

impl<'a> Visit<'a> for Rewriter<'_> {
    fn visit_expression(&mut self, expression: &Expression<'a>) {
        if self.suspended {
            return walk::walk_expression(self, expression);
        }
        let code = self.expression(expression).code;
        if code != self.text(expression.span()) {
            self.edit(expression.span(), code);
        }
    }

    fn visit_identifier_reference(&mut self, identifier: &IdentifierReference<'a>) {
        self.note_arguments(identifier);
    }

    fn visit_statement(&mut self, statement: &Statement<'a>) {
        self.scoped(|this| match statement {
            // The `0,` keeps a line that began with a name from continuing the line before it.
            Statement::ExpressionStatement(inner) => {
                let code = this.expression(&inner.expression).code;
                this.edit(statement.span(), format!("0,{code};"));
            }
            Statement::IfStatement(inner) => {
                this.edit_test(&inner.test);
                this.visit_statement(&inner.consequent);
                inner.alternate.iter().for_each(|alternate| this.visit_statement(alternate));
            }
            Statement::WhileStatement(inner) => {
                this.edit_test(&inner.test);
                this.visit_statement(&inner.body);
            }
            Statement::DoWhileStatement(inner) => {
                this.visit_statement(&inner.body);
                this.edit_test(&inner.test);
            }
            Statement::ForStatement(inner) => {
                inner.init.iter().for_each(|init| this.visit_for_statement_init(init));
                inner.test.iter().for_each(|test| this.edit_test(test));
                inner.update.iter().for_each(|update| this.visit_expression(update));
                this.visit_statement(&inner.body);
            }
            Statement::ReturnStatement(inner) => {
                if let Some(argument) = &inner.argument {
                    let code = this.returned(argument);
                    this.edit(statement.span(), format!("return {code};"));
                }
            }
            Statement::ThrowStatement(inner) => {
                let code = this.returned(&inner.argument);
                this.edit(statement.span(), format!("throw {code};"));
            }
            Statement::SwitchStatement(inner) => this.switch(inner),
            // Inside `with`, every name that we add would be looked up on the object, which can tell.
            Statement::WithStatement(inner) => this.visit_expression(&inner.object),
            _ => walk::walk_statement(this, statement),
        });
    }

    fn visit_variable_declarator(&mut self, declarator: &VariableDeclarator<'a>) {
        let (BindingPattern::BindingIdentifier(name), Some(init)) = (&declarator.id, &declarator.init) else {
            return walk::walk_variable_declarator(self, declarator);
        };
        let shadow = self.shadow_of_symbol(name.symbol_id.get());
        let code = self.scoped(|this| this.assigned(init, shadow.as_deref()).code);
        self.edit(init.span(), code);
    }

    fn visit_function(&mut self, function: &Function<'a>, _: ScopeFlags) {
        self.function(function);
    }

    fn visit_arrow_function_expression(&mut self, arrow: &ArrowFunctionExpression<'a>) {
        self.arrow(arrow);
    }

    fn visit_property_definition(&mut self, field: &PropertyDefinition<'a>) {
        self.visit_property_key(&field.key);
        self.in_class_element(|this| field.value.iter().for_each(|value| this.visit_expression(value)));
    }

    fn visit_static_block(&mut self, _: &StaticBlock<'a>) {}

    fn visit_accessor_property(&mut self, _: &AccessorProperty<'a>) {}

    fn visit_object_property(&mut self, property: &ObjectProperty<'a>) {
        if property.shorthand {
            if let Expression::Identifier(identifier) = &property.value {
                self.note_arguments(identifier);
            }
            return;
        }
        walk::walk_object_property(self, property);
    }

    /// The callee stays a reference, so that the call keeps its receiver and `eval` stays direct.
    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        self.reference(&call.callee);
        self.visit_arguments(&call.arguments);
    }

    fn visit_tagged_template_expression(&mut self, tagged: &TaggedTemplateExpression<'a>) {
        self.reference(&tagged.tag);
        self.visit_template_literal(&tagged.quasi);
    }

    fn visit_unary_expression(&mut self, unary: &UnaryExpression<'a>) {
        self.reference(&unary.argument);
    }

    /// The links of an optional chain stay as they are, so that it still short-circuits as a whole.
    fn visit_chain_expression(&mut self, chain: &ChainExpression<'a>) {
        match &chain.expression {
            ChainElement::CallExpression(call) => self.chain_call(call),
            element => element.as_member_expression().into_iter().for_each(|member| self.chain_member(member)),
        }
    }
}

impl<'a> Rewriter<'_> {
    fn edit_test(&mut self, test: &Expression<'a>) {
        let code = self.test(test);
        self.edit(test.span(), code);
    }

    pub fn returned(&mut self, argument: &Expression<'a>) -> String {
        let mut steps = Vec::new();
        let result = self.operand(argument, &mut steps);
        let site = self.site(SiteKind::Exit, argument.span().start);
        steps.push(format!("{}({site},{result}),{}", Hook::Return, result.value));
        format!("({})", steps.join(","))
    }

    /// Each `case` becomes a branch on a strict comparison. The `switch` itself still decides.
    fn switch(&mut self, switch: &SwitchStatement<'a>) {
        let mut steps = Vec::new();
        let subject = self.operand(&switch.discriminant, &mut steps);
        steps.push(subject.value.clone());
        self.edit(switch.discriminant.span(), format!("({})", steps.join(",")));
        for case in &switch.cases {
            if let Some(test) = &case.test {
                let code = self.scoped(|this| this.case_test(&subject, test));
                self.edit(test.span(), code);
            }
            self.visit_statements(&case.consequent);
        }
    }

    fn case_test(&mut self, subject: &Operand, test: &Expression<'a>) -> String {
        let mut steps = Vec::new();
        let label = self.operand(test, &mut steps);
        let offset = test.span().start;
        let matches = self.combine(BinaryOperator::StrictEquality, offset, subject, &label, &mut steps);
        let site = self.site(SiteKind::Branch, offset);
        steps.push(format!("{}({site},{matches}),{}", Hook::Branch, label.value));
        format!("({})", steps.join(","))
    }

    /// Instruments the parts of an expression, and leaves it a reference if it is one.
    pub fn reference(&mut self, expression: &Expression<'a>) {
        match expression {
            Expression::ParenthesizedExpression(inner) => self.reference(&inner.expression),
            Expression::Identifier(_) | Expression::ChainExpression(_) => walk::walk_expression(self, expression),
            _ if expression.is_member_expression() => walk::walk_expression(self, expression),
            _ => self.visit_expression(expression),
        }
    }

    fn chain_link(&mut self, link: &Expression<'a>) {
        match (link, link.as_member_expression()) {
            (Expression::CallExpression(call), _) => self.chain_call(call),
            (_, Some(member)) => self.chain_member(member),
            _ => self.reference(link),
        }
    }

    fn chain_call(&mut self, call: &CallExpression<'a>) {
        self.chain_link(&call.callee);
        self.visit_arguments(&call.arguments);
    }

    fn chain_member(&mut self, member: &MemberExpression<'a>) {
        self.chain_link(member.object());
        if let MemberExpression::ComputedMemberExpression(computed) = member {
            self.visit_expression(&computed.expression);
        }
    }

    /// The shadow of `this`, in the nearest function that has one.
    pub fn this_shadow(&mut self) -> String {
        match self.frames.iter_mut().rev().find(|frame| !frame.is_arrow) {
            Some(frame) if frame.has_this => {
                frame.uses_this = true;
                format!("{}This", crate::PREFIX)
            }
            _ => NONE.to_owned(),
        }
    }

    pub fn note_arguments(&mut self, identifier: &IdentifierReference<'a>) {
        if identifier.name == "arguments" && self.symbol_of(identifier).is_none() {
            let owner = self.frames.iter_mut().rev().find(|frame| !frame.is_arrow);
            owner.into_iter().for_each(|frame| frame.uses_arguments = true);
        }
    }

    pub fn insert(&mut self, offset: u32, text: String) {
        self.edit(Span::new(offset, offset), text);
    }
}
