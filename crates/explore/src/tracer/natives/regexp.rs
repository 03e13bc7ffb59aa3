//! A concrete regular expression against a symbolic string.

use polyjury_case::Key;
use polyjury_solver::{Constant, Op, Pattern, TermId};

use crate::tracer::calls::Frame;
use crate::tracer::{Concrete, Heap, Operand, Tracer};

/// A global replacement is followed for this many matches.
const MOST_MATCHES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Test,
    Exec,
    Match,
    Search,
    Replace,
}

pub const METHODS: &[(&str, Method)] = &[
    ("RegExp.prototype.test", Method::Test),
    ("RegExp.prototype.exec", Method::Exec),
    ("String.prototype.match", Method::Match),
    ("String.prototype.search", Method::Search),
    ("String.prototype.replace", Method::Replace),
];

impl Method {
    /// The regular expression and the string.
    fn operands(self, call: &Frame) -> (Operand, Operand) {
        match self {
            Method::Test | Method::Exec => (call.this.clone(), call.argument(0)),
            _ => (call.argument(0), call.this.clone()),
        }
    }
}

/// One search, from a position.
struct Search<'a> {
    pattern: &'a Pattern,
    text: TermId,
    from: TermId,
}

impl Search<'_> {
    fn edges(&self, tracer: &mut Tracer, group: usize) -> [TermId; 2] {
        [false, true]
            .map(|end| tracer.op(Op::Match { pattern: self.pattern.clone(), group, end }, [self.text, self.from]))
    }

    fn finds(&self, tracer: &mut Tracer, group: usize) -> TermId {
        let ([start, _], zero) = (self.edges(tracer, group), tracer.terms.number(0.0));
        tracer.op(Op::LessOrEqual, [zero, start])
    }
}

impl Tracer {
    pub(super) fn before_regexp_method(&mut self, method: Method, call: &mut Frame, heap: &dyn Heap) {
        let (regexp, text) = method.operands(call);
        let is_tracked = text.is_tracked() || text.value.address().is_some();
        let Some((source, flags, last_index)) =
            regexp.value.address().filter(|_| is_tracked).and_then(|address| heap.regexp(address))
        else {
            return;
        };
        let resumes = matches!(method, Method::Test | Method::Exec) && flags.contains(['g', 'y']);
        call.regexp = self.pattern(source, flags).map(|pattern| (pattern, if resumes { last_index } else { 0.0 }));
    }

    pub(super) fn pattern(&mut self, source: String, flags: String) -> Option<Pattern> {
        let known = self.realm.patterns.entry((source, flags));
        known.or_insert_with_key(|(source, flags)| Pattern::new(source, flags)).clone()
    }

    pub(super) fn after_regexp_method(&mut self, method: Method, call: &Frame, value: &Concrete) -> Option<Operand> {
        let (pattern, from) = call.regexp.as_ref()?;
        let search = Search { pattern, text: self.text(&method.operands(call).1)?, from: self.terms.number(*from) };
        let term = match method {
            Method::Test => search.finds(self, 0),
            Method::Search => search.edges(self, 0)[0],
            Method::Replace => self.replace(search, &call.argument(1))?,
            Method::Exec | Method::Match => {
                let finds = search.finds(self, 0);
                if let (true, Some(array)) = (self.fork(finds), value.address()) {
                    self.captures(&search, array);
                }
                return Some(value.clone().into());
            }
        };
        Some(self.result(value.clone(), Some(term)))
    }

    fn captures(&mut self, search: &Search<'_>, array: usize) {
        self.objects.remove(&array);
        let position = search.edges(self, 0)[0];
        let mut members = vec![(Key::name("index"), position)];
        for group in 0..=search.pattern.groups() {
            let took_part = search.finds(self, group);
            if group == 0 || self.fork_on_key(took_part) {
                let [start, end] = search.edges(self, group);
                members.push((Key::Index(group as u64), self.op(Op::Substring, [search.text, start, end])));
            }
        }
        for (key, term) in members {
            let member = self.computed(term);
            self.remember(array, key, None, Some(member));
        }
    }

    /// Whether there is one more match is a decision. A function or a `$` in the replacement has no model.
    fn replace(&mut self, mut search: Search<'_>, replacement: &Operand) -> Option<TermId> {
        let is_plain = matches!(&replacement.value, Concrete::Text(text) if !text.contains(&0x24));
        let (mut result, mut copied) = (self.terms.constant(Constant::text("")), search.from);
        for _ in 0..if search.pattern.has_flag('g') { MOST_MATCHES } else { 1 } {
            let finds = search.finds(self, 0);
            if !self.fork(finds) {
                break;
            }
            let inserted = self.term_of(replacement).filter(|_| is_plain)?;
            let [start, end] = search.edges(self, 0);
            let kept = self.op(Op::Substring, [search.text, copied, start]);
            result = [kept, inserted].into_iter().fold(result, |text, part| self.op(Op::Concat, [text, part]));
            let is_empty = self.terms.value(start) == self.terms.value(end);
            (copied, search.from) = (end, if is_empty { self.with_number(Op::Add, end, 1.0) } else { end });
        }
        let length = self.op(Op::Length, [search.text]);
        let rest = self.op(Op::Substring, [search.text, copied, length]);
        Some(self.op(Op::Concat, [result, rest]))
    }
}
