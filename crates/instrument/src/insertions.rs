//! Text that is put around pieces of a script.

use oxc::span::Span;

#[derive(Default)]
pub(crate) struct Insertions(Vec<(Span, String, &'static str)>);

impl Insertions {
    /// Spans must nest. Of two that are equal, the one that is added first is the outer.
    pub fn surround(&mut self, span: Span, before: String, after: &'static str) {
        self.0.push((span, before, after));
    }

    pub fn apply(mut self, source: &str) -> String {
        self.0.sort_by_key(|(span, ..)| (span.start, std::cmp::Reverse(span.end)));
        let (mut code, mut copied) = (String::new(), 0);
        let mut insert = |offset: u32, text: &str| {
            code.extend([&source[copied..offset as usize], text]);
            copied = offset as usize;
        };
        let mut open: Vec<(u32, &str)> = Vec::new();
        for (span, before, after) in &self.0 {
            while let Some((end, after)) = open.pop_if(|(end, _)| *end <= span.start) {
                insert(end, after);
            }
            insert(span.start, before);
            open.push((span.end, after));
        }
        open.into_iter().rev().for_each(|(end, after)| insert(end, after));
        insert(source.len() as u32, "");
        code
    }
}
