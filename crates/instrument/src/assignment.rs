//! Rules for assignment, `++`, `--` and `delete`.

use oxc::ast::ast::*;
use oxc::span::GetSpan;

use crate::expression::finish;
use crate::rewriter::{Operand, Rewriter, Rewritten};
use crate::{Hook, SiteKind};

/// Something that can be read and written, with its object and key already evaluated.
enum Assignee<'p, 'a> {
    Variable { name: String, shadow: String },
    Member { member: &'p MemberExpression<'a>, object: Operand, key: Operand },
}

impl<'a> Rewriter<'_> {
    /// The right-hand side for a variable, which also sets the variable's shadow.
    pub fn assigned(&mut self, value: &Expression<'a>, shadow: Option<&str>) -> Rewritten {
        let Rewritten { code, shadow: source } = self.expression(value);
        match shadow {
            // An anonymous function must stay where it is to get its name. The stale shadow will not match it.
            Some(shadow) if !value.is_anonymous_function_definition() => {
                let kept = self.temporary();
                Rewritten { code: format!("({kept}={code},{shadow}={source},{kept})"), shadow: shadow.to_owned() }
            }
            _ => Rewritten { code, shadow: source },
        }
    }

    pub fn assignment(&mut self, assignment: &AssignmentExpression<'a>) -> Option<Rewritten> {
        let target = assignment.left.as_simple_assignment_target()?;
        let operator = assignment.operator.to_binary_operator();
        if assignment.operator.is_logical() {
            return None;
        }
        if let (SimpleAssignmentTarget::AssignmentTargetIdentifier(name), None) = (target, operator) {
            // `(f) = function () {}` names nothing, and the parentheses are not in the tree.
            let left = self.text(oxc::span::Span::new(assignment.span.start, assignment.right.span().start));
            let Rewritten { code, shadow } = self.assigned(&assignment.right, self.shadow_of(name).as_deref());
            return Some(Rewritten { code: format!("{left}{code}"), shadow });
        }
        let mut steps = Vec::new();
        let place = self.place(target, operator.is_some(), &mut steps)?;
        let old = operator.map(|_| self.load(&place, &mut steps));
        let mut value = self.operand(&assignment.right, &mut steps);
        if let (Some(operator), Some(old)) = (operator, old) {
            value = self.combine(operator, assignment.span.start, &old, &value, &mut steps);
        }
        self.store(&place, &value, &mut steps);
        Some(finish(steps, value))
    }

    pub fn update(&mut self, update: &UpdateExpression<'a>) -> Option<Rewritten> {
        let mut steps = Vec::new();
        let place = self.place(&update.argument, true, &mut steps)?;
        let old = self.load(&place, &mut steps);
        let (scratch, converted, symbol) = (self.temporary(), self.temporary(), update.operator.as_str());
        steps.push(format!("{scratch}={},{converted}={scratch}{symbol}", old.value));
        let kind = SiteKind::Step(if update.operator == UpdateOperator::Increment { 1 } else { -1 });
        let new = self.apply_unary(kind, update.span.start, scratch, &old, &mut steps);
        self.store(&place, &new, &mut steps);
        Some(finish(steps, if update.prefix { new } else { Operand { value: converted, shadow: old.shadow } }))
    }

    pub fn delete(&mut self, member: &MemberExpression<'a>) -> Option<Rewritten> {
        let mut steps = Vec::new();
        let (object, key) = self.member_parts(member, &mut steps)?;
        steps.push(format!("{}({},{object},{key})", Hook::Set, self.site(SiteKind::Delete, member.span().start)));
        Some(finish(steps, Operand::concrete(&format!("delete {}[{}]", object.value, key.value))))
    }

    fn place<'p>(
        &mut self,
        target: &'p SimpleAssignmentTarget<'a>,
        is_read: bool,
        steps: &mut Vec<String>,
    ) -> Option<Assignee<'p, 'a>> {
        if let SimpleAssignmentTarget::AssignmentTargetIdentifier(name) = target {
            return Some(Assignee::Variable { name: self.text(name.span).to_owned(), shadow: self.shadow_of(name)? });
        }
        let member = target.as_member_expression()?;
        // `o[key] += 1` converts an object key once. A read and then a write would convert it twice.
        if is_read && matches!(member, MemberExpression::ComputedMemberExpression(_)) {
            return None;
        }
        let (object, key) = self.member_parts(member, steps)?;
        Some(Assignee::Member { member, object, key })
    }

    fn load(&mut self, place: &Assignee<'_, 'a>, steps: &mut Vec<String>) -> Operand {
        match place {
            Assignee::Member { member, object, key } => self.read(member, object, key, steps),
            Assignee::Variable { name, shadow } => {
                let copy = Operand { value: self.temporary(), shadow: self.temporary() };
                steps.push(format!("{}={name},{}={shadow}", copy.value, copy.shadow));
                copy
            }
        }
    }

    fn store(&mut self, place: &Assignee<'_, 'a>, value: &Operand, steps: &mut Vec<String>) {
        match place {
            Assignee::Variable { name, shadow } => {
                steps.push(format!("{name}={},{shadow}={}", value.value, value.shadow))
            }
            Assignee::Member { member, object, key } => {
                let site = self.site(SiteKind::Set, member.object().span().end);
                steps.push(format!(
                    "{}({site},{object},{key},{value}),{}[{}]={}",
                    Hook::Set,
                    object.value,
                    key.value,
                    value.value
                ));
            }
        }
    }
}
