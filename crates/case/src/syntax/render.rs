//! Writes a tree of rules as the function that a person would write.
//!
//! Rules push what they want seen onto `out`, which the function returns.

use std::collections::HashMap;

use super::rule::{EXPRESSION, HELPER, Piece};
use super::{Node, rules};

const PUSH: &str = "out.push(";

#[derive(Default)]
struct Renderer {
    /// How many uses of rules have had a variable with each stem.
    stems: HashMap<&'static str, usize>,
    declarations: Vec<String>,
}

struct Rendered {
    text: String,
    value: String,
    names: Vec<String>,
}

/// The characters of a piece of code that are outside all brackets and quotes, with their offsets.
fn outermost(code: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quote) = (0, None);
    code.char_indices().filter(move |&(_, c)| {
        match (quote, c) {
            (Some(open), _) => quote = Some(open).filter(|&open| open != c),
            (None, '"' | '\'' | '`') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            _ => return depth == 0,
        }
        false
    })
}

/// Whether an expression needs parentheses between these two texts. Most need none as an argument or an initializer.
fn needs_parentheses(before: &str, expression: &str, after: &str) -> bool {
    let is_open = ["(", "[", ", ", " = ", ": ", "return ", "${"].iter().any(|start| before.ends_with(start));
    let is_closed = after.starts_with([')', ']', ';', ',', '}']) || after.starts_with(" }");
    let is_loose = expression.starts_with(['{', '-']) || outermost(expression).any(|(_, c)| c == ' ');
    is_loose && !(is_open && is_closed)
}

fn mentions(code: &str, name: &str) -> usize {
    code.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| *word == name).count()
}

impl Renderer {
    fn node(&mut self, node: &Node) -> Rendered {
        let (mut own, mut names) = (HashMap::new(), Vec::new());
        for piece in node.rule.pieces().iter().flatten() {
            let &Piece::Variable { stem, is_bound } = piece else { continue };
            own.entry(stem).or_insert_with(|| {
                let uses = *self.stems.entry(stem).and_modify(|uses| *uses += 1).or_insert(1);
                let name = if uses == 1 { stem.to_owned() } else { format!("{stem}{uses}") };
                names.extend(is_bound.then(|| name.clone()));
                name
            });
        }
        let children = Vec::from_iter(node.children.iter().map(|child| self.node(child)));
        names.splice(0..0, children.iter().flat_map(|child| child.names.clone()));
        let write = |pieces: &Vec<Piece>| {
            let (mut text, mut holes) = (String::new(), children.iter());
            for (position, piece) in pieces.iter().enumerate() {
                let after = if let Some(Piece::Text(after)) = pieces.get(position + 1) { after } else { "" };
                text += &match piece {
                    Piece::Text(plain) => (*plain).to_owned(),
                    Piece::Variable { stem, .. } => own[stem].clone(),
                    Piece::Names => names.join(", "),
                    Piece::Value(hole) => children.get(*hole).map_or(String::new(), |child| child.value.clone()),
                    Piece::Hole(sort) => match holes.next().map_or("", |child| &child.text) {
                        inner if *sort == EXPRESSION && needs_parentheses(&text, inner, after) => format!("({inner})"),
                        inner => inner.to_owned(),
                    },
                };
            }
            // A pattern may bind nothing, and a hole may stay empty.
            text.replace("let ;", "").replace("var ;", "").replace("  ", " ")
        };
        let [declarations, text, value] = node.rule.pieces().each_ref().map(write);
        self.declarations.extend((!declarations.is_empty()).then_some(declarations));
        Rendered { text, value, names }
    }
}

/// The statements with a `return` in the place of their only use of `out`, if that is a last push.
fn returning(statements: &str, waits: bool) -> Option<String> {
    let (before, rest) = statements.split_once(PUSH).filter(|_| mentions(statements, "out") == 1)?;
    let pushed = rest.strip_suffix(");")?;
    let is_last = outermost(statements).filter(|&(at, _)| at >= before.len()).map(|(_, c)| c).eq("out.push;".chars());
    let starts_statement = before.is_empty() || before.ends_with("; ") || before.ends_with("} ");
    let is_list = outermost(pushed).any(|(_, c)| c == ',');
    (is_last && starts_statement && !(is_list && waits))
        .then(|| if is_list { format!("{before}return [{pushed}];") } else { format!("{before}return {pushed};") })
}

pub fn function(name: &str, statement: &Node, waits: bool) -> String {
    let mut renderer = Renderer::default();
    // A variable that a rule spells out must not capture one of another rule's.
    for piece in statement.all().into_iter().flat_map(|node| node.rule.pieces().iter().flatten()) {
        let Piece::Text(text) = piece else { continue };
        let words = text.split(|c: char| !c.is_alphanumeric() && !".:\"#".contains(c));
        renderer.stems.extend(words.map(|word| (word.trim_start_matches("..."), 1)));
    }
    let text = renderer.node(statement).text;
    let mut statements = renderer.declarations.into_iter().chain([text]).collect::<Vec<_>>().join(" ");
    // A helper may use those before it.
    for helper in rules().iter().rev().filter(|rule| rule.fits(HELPER)) {
        if mentions(&statements, helper.name) > 0 {
            statements = format!("{} {statements}", helper.text());
        }
    }
    // More is pushed while the first promises are pending.
    let result = if waits { "Promise.all(out).then(() => Promise.all(out))" } else { "out" };
    let body =
        returning(&statements, waits).unwrap_or_else(|| format!("const out = []; {statements} return {result};"));
    format!("function {name}() {{ {body} }}")
}
