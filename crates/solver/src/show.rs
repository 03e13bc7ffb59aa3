//! Terms as JavaScript-like text, for people.

use polyjury_case::Text;

use crate::{Constant, Op, TermId, Terms};

/// Terms share their parts, so written out in full they can be exponentially long.
const DEEPEST: usize = 12;

fn infix(op: &Op) -> Option<&'static str> {
    Some(match op {
        Op::And => "&&",
        Op::Or => "||",
        Op::Equal => "===",
        Op::Less => "<",
        Op::LessOrEqual => "<=",
        Op::Add | Op::Concat => "+",
        Op::Subtract => "-",
        Op::Multiply => "*",
        Op::Divide => "/",
        Op::Remainder => "%",
        Op::Power => "**",
        Op::BitAnd => "&",
        Op::BitOr => "|",
        Op::BitXor => "^",
        Op::ShiftLeft => "<<",
        Op::ShiftRight => ">>",
        Op::ShiftRightUnsigned => ">>>",
        _ => return None,
    })
}

impl Terms {
    pub fn show(&self, id: TermId) -> String {
        self.show_within(id, DEEPEST).0
    }

    /// The text, and whether it needs parentheses as an operand.
    fn show_within(&self, id: TermId, depth: usize) -> (String, bool) {
        let term = self.term(id);
        if depth == 0 && !term.args.is_empty() {
            return ("…".to_owned(), false);
        }
        let bare = |id: TermId| self.show_within(id, depth - 1).0;
        let wrapped = |id: TermId| match self.show_within(id, depth - 1) {
            (text, true) => format!("({text})"),
            (text, false) => text,
        };
        let operand = |position: usize| wrapped(term.args[position]);
        let from = |first: usize| term.args[first..].iter().map(|&arg| bare(arg)).collect::<Vec<_>>().join(", ");
        let method = |name: &str| format!("{}.{name}({})", operand(0), from(1));
        if let Some(symbol) = infix(&term.op) {
            return (format!("{} {symbol} {}", operand(0), operand(1)), true);
        }
        let text = match &term.op {
            Op::Variable(variable) => self.variables()[variable.0].name.clone(),
            Op::Constant(Constant::Boolean(value)) => value.to_string(),
            Op::Constant(Constant::Number(value)) => value.to_string(),
            Op::Constant(Constant::Text(value)) => Text(value.to_vec()).to_string(),
            Op::Constant(_) => "…".to_owned(),
            Op::Not => match self.term(term.args[0]) {
                inner if inner.op == Op::Equal => {
                    return (format!("{} !== {}", wrapped(inner.args[0]), wrapped(inner.args[1])), true);
                }
                _ => format!("!{}", operand(0)),
            },
            // A read of a list is guarded by its bounds, which JavaScript leaves unsaid.
            Op::If if self.term(term.args[1]).op == Op::Select && self.value(term.args[2]).as_number().is_nan() => {
                return self.show_within(term.args[1], depth);
            }
            Op::If => return (format!("{} ? {} : {}", operand(0), operand(1), operand(2)), true),
            Op::ToInt32 => return (format!("{} | 0", operand(0)), true),
            Op::ToUint32 => return (format!("{} >>> 0", operand(0)), true),
            Op::Negate => format!("-{}", operand(0)),
            Op::Length => format!("{}.length", operand(0)),
            Op::CodeAt => method("charCodeAt"),
            Op::IndexOf => method("indexOf"),
            Op::Substring => method("substring"),
            Op::Repeat => method("repeat"),
            Op::Select => format!("{}[{}]", operand(0), from(1)),
            // The elements that an array starts with are stored over its name; only the name is of interest.
            Op::Store if !self.is_symbolic(term.args[1]) => return self.show_within(term.args[0], depth),
            Op::Store => method("with"),
            Op::Match { pattern, group, end } => {
                format!("{}({pattern}, {}, {group})", if *end { "matchEnd" } else { "matchStart" }, from(0))
            }
            Op::TextToNumber => format!("Number({})", from(0)),
            Op::NumberToText => format!("String({})", from(0)),
            Op::FromCode => format!("String.fromCharCode({})", from(0)),
            Op::IsNaN => format!("isNaN({})", from(0)),
            Op::IsFinite => format!("isFinite({})", from(0)),
            Op::ParseInt => format!("parseInt({})", from(0)),
            Op::ParseFloat => format!("parseFloat({})", from(0)),
            math => format!("Math.{}({})", format!("{math:?}").to_lowercase(), from(0)),
        };
        (text, false)
    }
}
