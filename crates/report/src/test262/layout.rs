//! Lays the body of a test out as Test262's own are: a statement on each line, and its harness's idioms.

use oxc::allocator::Allocator;
use oxc::ast::ast::{
    ArrayExpression, BlockStatement, Expression, ExpressionStatement, FunctionBody, ObjectExpression, Statement,
    ThrowStatement,
};
use oxc::ast_visit::{Visit, walk};
use oxc::parser::Parser;
use oxc::span::{GetSpan, SourceType, Span};

/// An object literal that is longer than this gets a line for each property.
const LONGEST_INLINE: u32 = 60;

struct Layout<'a> {
    source: &'a str,
    /// What the test's own functions throw, where that is to become a `Test262Error`.
    thrown: Option<&'a str>,
    /// Whether a `transfer` whose result is dropped is only there to detach a buffer.
    detaches: bool,
    depth: usize,
    replacements: Vec<(Span, String)>,
}

impl Layout<'_> {
    /// Starts a line at an offset, in the place of the white space before it.
    fn break_at(&mut self, offset: u32) {
        let before = self.source[..offset as usize].trim_end();
        let is_spaced = self.source[before.len()..offset as usize].contains("\n\n") && !before.ends_with('{');
        let text = format!("{}\n{}", if is_spaced { "\n" } else { "" }, "  ".repeat(self.depth));
        self.replacements.push((Span::new(before.len() as u32, offset), text));
    }

    /// Gives each item between two braces its own line.
    fn spread<T: GetSpan>(&mut self, braces: Span, items: &[T], visit: impl Fn(&mut Self, &T)) {
        self.depth += 1;
        for item in items {
            self.break_at(item.span().start);
            visit(self, item);
        }
        self.depth -= 1;
        if !items.is_empty() {
            self.break_at(braces.end - 1);
        }
    }
}

impl<'a> Visit<'a> for Layout<'_> {
    fn visit_function_body(&mut self, body: &FunctionBody<'a>) {
        match self.source[body.span.start as usize..].starts_with('{') {
            true => self.spread(body.span, &body.statements, |layout, one: &Statement<'a>| layout.visit_statement(one)),
            false => walk::walk_function_body(self, body),
        }
    }

    fn visit_block_statement(&mut self, block: &BlockStatement<'a>) {
        self.spread(block.span, &block.body, |layout, one| layout.visit_statement(one));
    }

    fn visit_object_expression(&mut self, object: &ObjectExpression<'a>) {
        match object.span.size() > LONGEST_INLINE || object.span.source_text(self.source).contains("; }") {
            true => self.spread(object.span, &object.properties, |layout, one| layout.visit_object_property_kind(one)),
            false => walk::walk_object_expression(self, object),
        }
    }

    fn visit_array_expression(&mut self, array: &ArrayExpression<'a>) {
        match self.source[array.span.start as usize..].starts_with("[\n") {
            true => self.spread(array.span, &array.elements, |layout, one| layout.visit_array_expression_element(one)),
            false => walk::walk_array_expression(self, array),
        }
    }

    fn visit_throw_statement(&mut self, statement: &ThrowStatement<'a>) {
        let span = statement.argument.span();
        match self.thrown == Some(span.source_text(self.source)) {
            true => self.replacements.push((span, "new Test262Error()".to_owned())),
            false => walk::walk_throw_statement(self, statement),
        }
    }

    fn visit_expression_statement(&mut self, statement: &ExpressionStatement<'a>) {
        let call = statement.expression.span();
        let buffer = call.source_text(self.source).strip_suffix(".transfer()").filter(|_| self.detaches);
        match buffer
            .filter(|buffer| matches!(statement.expression, Expression::CallExpression(_)) && !buffer.contains('{'))
        {
            Some(buffer) => self.replacements.push((call, format!("$DETACHBUFFER({buffer})"))),
            None => walk::walk_expression_statement(self, statement),
        }
    }
}

/// Text that does not parse is left as it is. `thrown` is a primitive that the test throws only to see it again.
pub fn laid_out(source: &str, thrown: Option<&str>, detaches: bool) -> String {
    let allocator = Allocator::default();
    let mut layout = Layout { source, thrown, detaches, depth: 0, replacements: Vec::new() };
    for (position, statement) in
        Parser::new(&allocator, source, SourceType::script()).parse().program.body.iter().enumerate()
    {
        (position > 0).then(|| layout.break_at(statement.span().start));
        layout.visit_statement(statement);
    }
    let (mut text, mut copied) = (String::new(), 0);
    for (span, replacement) in layout.replacements {
        text.extend([&source[copied..span.start as usize], &replacement]);
        copied = span.end as usize;
    }
    text + &source[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_get_lines_and_strings_stay_as_they_are() {
        let source = "var a = { get b() { view.buffer.transfer(); throw 0; } }; f(\"{ throw 0; }\", { c: 1 });";
        let expected = "var a = {\n  get b() {\n    $DETACHBUFFER(view.buffer);\n    throw new Test262Error();\n  }\n};\nf(\"{ throw 0; }\", { c: 1 });";
        assert_eq!(laid_out(source, Some("0"), true), expected);
    }
}
