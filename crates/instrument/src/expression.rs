//! Rules for operators, property reads and literals.
//!
//! An expression becomes a comma list: evaluate the operands into temporaries, let the engine apply the operator,
//! then tell a hook. The hook is skipped while no operand has a shadow.

use oxc::ast::ast::*;
use oxc::ast_visit::{Visit, walk};
use oxc::span::GetSpan;

use crate::rewriter::{NONE, Operand, Rewriter, Rewritten};
use crate::{Hook, SiteKind};

/// Literals with more members than this are tables of constants, and are left alone.
const LARGEST_LITERAL: usize = 24;

pub fn finish(mut steps: Vec<String>, result: Operand) -> Rewritten {
    steps.push(result.value);
    Rewritten { code: format!("({})", steps.join(",")), shadow: result.shadow }
}

fn is_constant(expression: &Expression<'_>) -> bool {
    matches!(
        expression,
        Expression::BooleanLiteral(_)
            | Expression::NullLiteral(_)
            | Expression::NumericLiteral(_)
            | Expression::StringLiteral(_)
    )
}

impl<'a> Rewriter<'_> {
    pub fn expression(&mut self, expression: &Expression<'a>) -> Rewritten {
        let rewritten = match expression {
            Expression::Identifier(identifier) => {
                self.note_arguments(identifier);
                self.shadow_of(identifier)
                    .map(|shadow| Rewritten { code: self.text(identifier.span).to_owned(), shadow })
            }
            Expression::ThisExpression(_) => Some(Rewritten { code: "this".to_owned(), shadow: self.this_shadow() }),
            Expression::ParenthesizedExpression(inner) => {
                let Rewritten { code, shadow } = self.expression(&inner.expression);
                Some(Rewritten { code: format!("({code})"), shadow })
            }
            Expression::SequenceExpression(sequence) => Some(self.sequence(sequence)),
            Expression::BinaryExpression(binary) => Some(self.binary(binary)),
            Expression::LogicalExpression(logical) => Some(self.logical(logical)),
            Expression::ConditionalExpression(conditional) => Some(self.conditional(conditional)),
            Expression::UnaryExpression(unary) => self.unary(unary),
            Expression::TemplateLiteral(template) => self.template(template),
            Expression::ArrayExpression(array) => self.array(array),
            Expression::ObjectExpression(object) => self.object(object),
            Expression::AssignmentExpression(assignment) => self.assignment(assignment),
            Expression::UpdateExpression(update) => self.update(update),
            Expression::CallExpression(call) => self.call(call),
            Expression::NewExpression(new) => self.construct(new),
            _ => expression.as_member_expression().and_then(|member| {
                let mut steps = Vec::new();
                let (object, key) = self.member_parts(member, &mut steps)?;
                let result = self.read(member, &object, &key, &mut steps);
                Some(finish(steps, result))
            }),
        };
        rewritten.unwrap_or_else(|| {
            Rewritten::concrete(self.splice(expression.span(), |this| walk::walk_expression(this, expression)))
        })
    }

    /// Adds the steps that evaluate an expression into temporaries.
    pub fn operand(&mut self, expression: &Expression<'a>, steps: &mut Vec<String>) -> Operand {
        if is_constant(expression) {
            return Operand::concrete(&format!("({})", self.text(expression.span())));
        }
        let (value, kept_shadow) = (self.temporary(), self.temporary());
        let Rewritten { code, shadow } = self.scoped(|this| this.expression(expression));
        // Assigned directly, an anonymous function would take the temporary's name. And where a parenthesis comes first,
        // QuickJS reads ahead to its end in search of an arrow, once for each level of nesting.
        steps.push(format!("{value}=0||({code})"));
        if shadow == NONE {
            return Operand { value, shadow };
        }
        steps.push(format!("{kept_shadow}={shadow}"));
        Operand { value, shadow: kept_shadow }
    }

    /// The expression as a condition whose outcome is recorded.
    pub fn test(&mut self, test: &Expression<'a>) -> String {
        // `while (true)` decides nothing. In `a && b`, the second decision is that on `b`.
        match test.without_parentheses() {
            constant if is_constant(constant) => self.text(test.span()).to_owned(),
            Expression::LogicalExpression(logical) if logical.operator != LogicalOperator::Coalesce => {
                format!("({}{}{})", self.test(&logical.left), logical.operator.as_str(), self.test(&logical.right))
            }
            Expression::UnaryExpression(not) if not.operator == UnaryOperator::LogicalNot => {
                format!("!{}", self.test(&not.argument))
            }
            _ => self.scoped(|this| {
                let Rewritten { code, shadow } = this.expression(test);
                format!("{}({},({code}),{shadow})", Hook::Branch, this.site(SiteKind::Branch, test.span().start))
            }),
        }
    }

    /// Adds a step that stores `value` and, through `hook`, its shadow.
    pub fn computed(
        &mut self,
        value: String,
        guard: &[&Operand],
        hook: impl FnOnce(&str) -> String,
        steps: &mut Vec<String>,
    ) -> Operand {
        let result = self.temporary();
        steps.push(format!("{result}={value}"));
        let shadows: Vec<&str> =
            guard.iter().map(|operand| operand.shadow.as_str()).filter(|&shadow| shadow != NONE).collect();
        if shadows.is_empty() && !guard.is_empty() {
            return Operand::concrete(&result);
        }
        let shadow = self.temporary();
        let guard = if guard.is_empty() { String::new() } else { format!("({})&&", shadows.join("||")) };
        steps.push(format!("{shadow}={guard}{}", hook(&result)));
        Operand { value: result, shadow }
    }

    pub fn combine(
        &mut self,
        operator: BinaryOperator,
        offset: u32,
        left: &Operand,
        right: &Operand,
        steps: &mut Vec<String>,
    ) -> Operand {
        let site = self.site(SiteKind::Binary(operator), offset);
        let value = format!("({} {} {})", left.value, operator.as_str(), right.value);
        let guard: &[&Operand] = if operator == BinaryOperator::In { &[] } else { &[left, right] };
        self.computed(value, guard, |result| format!("{}({site},{left},{right},{result})", Hook::Binary), steps)
    }

    pub fn apply_unary(
        &mut self,
        kind: SiteKind,
        offset: u32,
        value: String,
        operand: &Operand,
        steps: &mut Vec<String>,
    ) -> Operand {
        let site = self.site(kind, offset);
        self.computed(value, &[operand], |result| format!("{}({site},{operand},{result})", Hook::Unary), steps)
    }

    fn sequence(&mut self, sequence: &SequenceExpression<'a>) -> Rewritten {
        let (mut codes, mut shadow) = (Vec::new(), NONE.to_owned());
        for (position, expression) in sequence.expressions.iter().enumerate() {
            let is_last = position + 1 == sequence.expressions.len();
            let part =
                if is_last { self.expression(expression) } else { self.scoped(|this| this.expression(expression)) };
            codes.push(part.code);
            shadow = part.shadow;
        }
        Rewritten { code: codes.join(","), shadow }
    }

    fn binary(&mut self, binary: &BinaryExpression<'a>) -> Rewritten {
        let mut steps = Vec::new();
        let (left, right) = (self.operand(&binary.left, &mut steps), self.operand(&binary.right, &mut steps));
        let result = self.combine(binary.operator, binary.span.start, &left, &right, &mut steps);
        finish(steps, result)
    }

    /// Code that evaluates an expression into the given temporaries.
    fn evaluate_into(&mut self, expression: &Expression<'a>, result: &Operand) -> String {
        let Rewritten { code, shadow } = self.scoped(|this| this.expression(expression));
        format!("({}=(0,{code}),{}={shadow})", result.value, result.shadow)
    }

    fn logical(&mut self, logical: &LogicalExpression<'a>) -> Rewritten {
        let result = Operand { value: self.temporary(), shadow: self.temporary() };
        let left = self.evaluate_into(&logical.left, &result);
        let site = self.site(SiteKind::Branch, logical.left.span().end);
        let decision = match logical.operator {
            LogicalOperator::Coalesce => format!("{}({site},{1}===void 0||{1}===null,0)&&", Hook::Branch, result.value),
            operator => format!("{}({site},{result}){}", Hook::Branch, operator.as_str()),
        };
        let right = self.evaluate_into(&logical.right, &result);
        finish(vec![left, decision + &right], result)
    }

    fn conditional(&mut self, conditional: &ConditionalExpression<'a>) -> Rewritten {
        let result = Operand { value: self.temporary(), shadow: self.temporary() };
        let test = self.test(&conditional.test);
        let (yes, no) =
            (self.evaluate_into(&conditional.consequent, &result), self.evaluate_into(&conditional.alternate, &result));
        finish(vec![format!("{test}?{yes}:{no}")], result)
    }

    fn unary(&mut self, unary: &UnaryExpression<'a>) -> Option<Rewritten> {
        let argument = unary.argument.without_parentheses();
        match (unary.operator, argument) {
            (UnaryOperator::Delete, _) => return self.delete(argument.as_member_expression()?),
            // `typeof` must see the name itself, which may not be declared.
            (UnaryOperator::Typeof, Expression::Identifier(name)) if self.shadow_of(name).is_none() => return None,
            (UnaryOperator::Typeof, Expression::Identifier(name)) => {
                let (mut steps, text) = (Vec::new(), self.text(name.span));
                let operand = Operand { value: text.to_owned(), shadow: self.shadow_of(name)? };
                let result = self.apply_unary(
                    SiteKind::Unary(unary.operator),
                    unary.span.start,
                    format!("typeof {text}"),
                    &operand,
                    &mut steps,
                );
                return Some(finish(steps, result));
            }
            _ if is_constant(argument) => return None,
            _ => {}
        }
        let mut steps = Vec::new();
        let operand = self.operand(argument, &mut steps);
        let value = format!("{} {}", unary.operator.as_str(), operand.value);
        let result = self.apply_unary(SiteKind::Unary(unary.operator), unary.span.start, value, &operand, &mut steps);
        Some(finish(steps, result))
    }

    fn template(&mut self, template: &TemplateLiteral<'a>) -> Option<Rewritten> {
        let mut steps = Vec::new();
        let piece =
            |this: &Self, index: usize| Operand::concrete(&format!("`{}`", this.text(template.quasis[index].span)));
        let mut text = piece(self, 0);
        for (index, expression) in template.expressions.iter().enumerate() {
            let offset = expression.span().start;
            let operand = self.operand(expression, &mut steps);
            let converted =
                self.apply_unary(SiteKind::ToText, offset, format!("`${{{}}}`", operand.value), &operand, &mut steps);
            text = self.combine(BinaryOperator::Addition, offset, &text, &converted, &mut steps);
            text = self.combine(BinaryOperator::Addition, offset, &text, &piece(self, index + 1), &mut steps);
        }
        (!steps.is_empty()).then(|| finish(steps, text))
    }

    /// Evaluates the object and the key. `None`, before any step is added, for `super` and private names.
    pub fn member_parts(
        &mut self,
        member: &MemberExpression<'a>,
        steps: &mut Vec<String>,
    ) -> Option<(Operand, Operand)> {
        match member {
            _ if member.object().is_super() => None,
            MemberExpression::StaticMemberExpression(named) => {
                Some((self.operand(&named.object, steps), Operand::concrete(&format!("\"{}\"", named.property.name))))
            }
            MemberExpression::ComputedMemberExpression(computed) => {
                Some((self.operand(&computed.object, steps), self.operand(&computed.expression, steps)))
            }
            MemberExpression::PrivateFieldExpression(_) => None,
        }
    }

    pub fn read(
        &mut self,
        member: &MemberExpression<'a>,
        object: &Operand,
        key: &Operand,
        steps: &mut Vec<String>,
    ) -> Operand {
        let site = self.site(SiteKind::Get, member.object().span().end);
        let hook = |result: &str| format!("{}({site},{object},{key},{result})", Hook::Get);
        self.computed(format!("{}[{}]", object.value, key.value), &[], hook, steps)
    }

    fn array(&mut self, array: &ArrayExpression<'a>) -> Option<Rewritten> {
        let elements: Vec<&Expression<'a>> =
            array.elements.iter().map(ArrayExpressionElement::as_expression).collect::<Option<_>>()?;
        let members = elements.into_iter().enumerate().map(|(index, element)| (index.to_string(), element));
        self.literal(array.span, members.collect(), |_| {})
    }

    fn object(&mut self, object: &ObjectExpression<'a>) -> Option<Rewritten> {
        let (mut members, mut others) = (Vec::new(), Vec::new());
        for member in &object.properties {
            match member {
                ObjectPropertyKind::ObjectProperty(property)
                    if let PropertyKey::StaticIdentifier(name) = &property.key
                        && name.name != "__proto__"
                        && !property.shorthand
                        && !property.value.is_anonymous_function_definition() =>
                {
                    members.push((format!("\"{}\"", name.name), &property.value));
                }
                other => others.push(other),
            }
        }
        self.literal(object.span, members, |this| {
            others.iter().for_each(|other| this.visit_object_property_kind(other))
        })
    }

    /// A literal whose members keep their shadows, as if each had been assigned.
    fn literal(
        &mut self,
        span: oxc::span::Span,
        members: Vec<(String, &Expression<'a>)>,
        others: impl FnOnce(&mut Self),
    ) -> Option<Rewritten> {
        if members.len() > LARGEST_LITERAL || members.iter().all(|(_, value)| is_constant(value)) {
            return None;
        }
        let (made, mut stores) = (self.temporary(), Vec::new());
        let code = self.splice(span, |this| {
            for (key, value) in members {
                let mut steps = Vec::new();
                let operand = this.operand(value, &mut steps);
                if operand.shadow != NONE {
                    let site = this.site(SiteKind::Set, value.span().start);
                    stores.push(format!("{}&&{}({site},{made},0,{key},0,{operand})", operand.shadow, Hook::Set));
                }
                this.edit(value.span(), finish(steps, operand).code);
            }
            others(this);
        });
        stores.insert(0, format!("{made}={code}"));
        Some(finish(stores, Operand::concrete(&made)))
    }
}
