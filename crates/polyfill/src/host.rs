//! What scripts expect of a browser or of Node, and the stand-ins that they get for it.
//!
//! A stand-in changes the answer of a feature test, so a script gets one only for a name that it uses without asking
//! first, or without which it does not load.

use std::collections::BTreeSet;

use oxc::ast::ast::{Expression, Program, StaticMemberExpression, StringLiteral, UnaryExpression, UnaryOperator};
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::Scoping;
use polyjury_case::Text;

/// The globals that hosts add to ECMAScript's, as far as a confined Deno has them. The harness has real timers and a `console`.
const OF_SERVERS: &str = "Buffer Intl WebAssembly performance crypto atob btoa structuredClone \
    URL URLSearchParams TextEncoder TextDecoder AbortController AbortSignal Blob File FileReader FormData \
    Headers Request Response ReadableStream WritableStream TransformStream DOMException Event CustomEvent EventTarget \
    URLPattern ReadableStreamDefaultReader ReadableStreamBYOBReader ReadableStreamDefaultController ReadableByteStreamController \
    ReadableStreamBYOBRequest WritableStreamDefaultWriter WritableStreamDefaultController TransformStreamDefaultController \
    CountQueuingStrategy ByteLengthQueuingStrategy";
/// Only a host that is not confined has these.
const OF_NODE: &str = "process __dirname __filename";
const OF_BROWSERS: &str = "document navigator location history screen localStorage sessionStorage customElements \
    addEventListener removeEventListener dispatchEvent requestAnimationFrame cancelAnimationFrame \
    setInterval clearInterval getComputedStyle matchMedia fetch XMLHttpRequest \
    MouseEvent KeyboardEvent Window Node NodeList Element HTMLElement SVGElement \
    HTMLCollection HTMLCanvasElement HTMLFormElement Document DocumentFragment DocumentType CharacterData Text \
    DOMTokenList DOMParser CSS Image";

const NODE_MODULES: &str = "assert async_hooks buffer child_process console constants crypto domain events fs http \
    https inspector module net os path perf_hooks process punycode querystring readline stream string_decoder timers \
    tty url util v8 vm worker_threads zlib";

/// Gives the name of the stand-in that was called last, and forgets it.
pub const LAST_USED: &str = "typeof polyjuryStandIn === 'function' ? polyjuryStandIn.lastUsed() : ''";

pub fn globals() -> impl Iterator<Item = &'static str> {
    [OF_SERVERS, OF_NODE, OF_BROWSERS].into_iter().flat_map(str::split_whitespace)
}

pub fn is_only_in_browsers(name: &str) -> bool {
    OF_BROWSERS.split_whitespace().any(|known| known == name)
}

/// Whether it is worth fetching an engine to have the real thing in place of a stand-in.
pub fn is_on_servers(name: &str) -> bool {
    OF_SERVERS.split_whitespace().any(|known| known == name)
}

pub(crate) fn node_module(specifier: &str) -> Option<&str> {
    let first = specifier.split('/').next();
    specifier
        .strip_prefix("node:")
        .or(NODE_MODULES.split_whitespace().any(|name| Some(name) == first).then_some(specifier))
}

/// Statements that define `polyjuryStandIn`, and with it those of the globals that the engine lacks.
pub fn stand_ins<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| Text::from(name).to_string()).collect();
    let definition = include_str!("../js/stand_ins.js");
    format!(
        "(function polyjuryGlue() {{ {definition}\nprovideStandIns(Function('return this')(), [{}]); }})();\n",
        names.join(", ")
    )
}

/// The host's globals that some code names.
#[derive(Clone, Default)]
pub(crate) struct Expected {
    used: BTreeSet<&'static str>,
    /// Those that it may ask about: with `typeof`, or as a property of the global object.
    tested: BTreeSet<&'static str>,
}

impl Expected {
    pub fn by(program: &Program<'_>, scoping: &Scoping) -> Expected {
        let unresolved = scoping.root_unresolved_references();
        let used = globals().filter(|name| unresolved.keys().any(|used| used == name)).collect();
        let mut expected = Expected { used, tested: BTreeSet::new() };
        expected.visit_program(program);
        expected
    }

    pub fn extend(&mut self, other: &Expected) {
        self.used.extend(&other.used);
        self.tested.extend(&other.tested);
    }

    pub fn without_asking(&self) -> Vec<&'static str> {
        self.used.difference(&self.tested).copied().collect()
    }

    fn note_test(&mut self, name: &str) {
        self.tested.extend(self.used.get(name));
    }
}

impl<'a> Visit<'a> for Expected {
    fn visit_unary_expression(&mut self, unary: &UnaryExpression<'a>) {
        if let (UnaryOperator::Typeof, Expression::Identifier(name)) =
            (unary.operator, unary.argument.without_parentheses())
        {
            self.note_test(&name.name);
        }
        walk::walk_unary_expression(self, unary);
    }

    fn visit_static_member_expression(&mut self, member: &StaticMemberExpression<'a>) {
        self.note_test(&member.property.name);
        walk::walk_static_member_expression(self, member);
    }

    fn visit_string_literal(&mut self, literal: &StringLiteral<'a>) {
        self.note_test(&literal.value);
    }
}
