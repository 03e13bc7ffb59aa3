//! Rules for calls and `new`. A call with a spread argument has no rule.

use oxc::allocator::Vec as ArenaVec;
use oxc::ast::ast::*;

use crate::expression::finish;
use crate::rewriter::{Operand, Rewriter, Rewritten};
use crate::{Hook, PREFIX, SiteKind};

const MOST_ARGUMENTS: usize = 32;

fn plain_arguments<'p, 'a>(arguments: &'p ArenaVec<'a, Argument<'a>>) -> Option<Vec<&'p Expression<'a>>> {
    arguments.iter().map(Argument::as_expression).collect::<Option<Vec<_>>>().filter(|all| all.len() <= MOST_ARGUMENTS)
}

impl<'a> Rewriter<'_> {
    pub fn call(&mut self, call: &CallExpression<'a>) -> Option<Rewritten> {
        let arguments = plain_arguments(&call.arguments)?;
        let mut steps = Vec::new();
        let callee = call.callee.without_parentheses();
        if let Some(member) = callee.as_member_expression() {
            let (receiver, key) = self.member_parts(member, &mut steps)?;
            let method = self.read(member, &receiver, &key, &mut steps);
            let start = format!("{PREFIX}Invoke({},{}", method.value, receiver.value);
            let finish =
                |values: &str| if values.is_empty() { format!("{start})") } else { format!("{start},{values})") };
            return Some(self.invoke((SiteKind::Call, call.span.start), [method, receiver], &arguments, steps, finish));
        }
        if callee.is_super() || callee.is_specific_id("eval") || matches!(callee, Expression::ChainExpression(_)) {
            return None;
        }
        let function = self.operand(callee, &mut steps);
        let name = function.value.clone();
        let operands = [function, Operand::concrete("void 0")];
        Some(self.invoke((SiteKind::Call, call.span.start), operands, &arguments, steps, |values| {
            format!("{name}({values})")
        }))
    }

    pub fn construct(&mut self, new: &NewExpression<'a>) -> Option<Rewritten> {
        let arguments = plain_arguments(&new.arguments)?;
        let mut steps = Vec::new();
        let function = self.operand(&new.callee, &mut steps);
        let name = function.value.clone();
        let operands = [function, Operand::concrete("void 0")];
        Some(self.invoke((SiteKind::Construct, new.span.start), operands, &arguments, steps, |values| {
            format!("new {name}({values})")
        }))
    }

    fn invoke(
        &mut self,
        (kind, offset): (SiteKind, u32),
        [callee, receiver]: [Operand; 2],
        arguments: &[&Expression<'a>],
        mut steps: Vec<String>,
        perform: impl FnOnce(&str) -> String,
    ) -> Rewritten {
        let operands: Vec<Operand> = arguments.iter().map(|argument| self.operand(argument, &mut steps)).collect();
        let reported: String = operands.iter().map(|operand| format!(",{operand}")).collect();
        let (site, token) = (self.site(kind, offset), self.temporary());
        steps.push(format!("{token}={}({site},{callee},{receiver}{reported})", Hook::Call));
        let values: Vec<&str> = operands.iter().map(|operand| operand.value.as_str()).collect();
        let result = self.computed(
            perform(&values.join(",")),
            &[],
            |result| format!("{}({token},{result})", Hook::Result),
            &mut steps,
        );
        finish(steps, result)
    }
}
