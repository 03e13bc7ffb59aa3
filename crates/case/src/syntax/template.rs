//! A template as a tree of rules.
//!
//! A suite stores the names of the rules and no text, so a case from a file cannot bring code of its own.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::rule::{EXPRESSION, Rule, STATEMENT};
use super::{render, rules};
use crate::{Action, Builtin, Case, Key, Step, Value};

/// The need of a rule whose results are promises. The function itself meets it, by returning one.
const WAIT: &str = "wait";
/// Generation stays well below this. A rule may repeat the value of its hole, so the text can double with each level.
const MOST_RULES: usize = 64;
const DEEPEST: usize = 14;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub rule: &'static Rule,
    /// One for each hole.
    pub children: Vec<Node>,
}

/// What an engine runs in the place of a template's own text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compiled {
    /// The body of a function that returns a list of functions.
    pub code: Arc<str>,
    /// The position of the template's in that list.
    pub position: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Template {
    /// A statement, or a whole function.
    pub root: Node,
    /// Present only between a transpiler and its host.
    pub compiled: Option<Compiled>,
}

#[derive(Serialize, Deserialize)]
struct Stored(String, Vec<Stored>);

impl From<&Node> for Stored {
    fn from(node: &Node) -> Stored {
        Stored(node.rule.name.to_owned(), node.children.iter().map(Stored::from).collect())
    }
}

impl From<Template> for Stored {
    fn from(template: Template) -> Stored {
        Stored::from(&template.root)
    }
}

impl Stored {
    fn node(&self) -> Result<Node, String> {
        let rule = Rule::named(&self.0).ok_or_else(|| format!("the catalogue has no rule of syntax {:?}", self.0))?;
        let children = self.1.iter().map(Stored::node).collect::<Result<Vec<_>, _>>()?;
        let fits = |(sort, child): (&str, &Node)| child.rule.fits(sort);
        match rule.holes().count() == children.len() && rule.holes().zip(&children).all(fits) {
            true => Ok(Node { rule, children }),
            false => Err(format!("the rule {} has other holes", rule.name)),
        }
    }
}

impl TryFrom<Stored> for Template {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Template, String> {
        Template::of(stored.node()?).ok_or_else(|| {
            format!("a template is a statement or a function, of at most {MOST_RULES} rules in {DEEPEST} levels")
        })
    }
}

impl Node {
    /// The rule with a filler in each hole.
    pub fn of(rule: &'static Rule) -> Node {
        Node { rule, children: rule.holes().map(|sort| Node::of(Rule::filler(sort))).collect() }
    }

    /// The rule with this in one of its holes.
    pub fn within(self, rule: &'static Rule, hole: usize) -> Option<Node> {
        let mut outer = Node::of(rule);
        outer.children[hole] = self.lifted_to(rule.holes().nth(hole)?)?;
        Some(outer)
    }

    /// This, within the first rules that make it fit a hole of the sort. An expression becomes a statement in that way.
    fn lifted_to(self, sort: &str) -> Option<Node> {
        if self.rule.fits(sort) {
            return Some(self);
        }
        let own = self.rule.sorts[0];
        let has_hole = |rule: &'static Rule| Some((rule, rule.holes().position(|hole| hole == own)?));
        let is_other =
            |rule: &&Rule| own != STATEMENT && !rule.fits(own) && (own != EXPRESSION || rule.fits(STATEMENT));
        let (rule, hole) = rules().iter().filter(is_other).find_map(has_hole)?;
        self.within(rule, hole)?.lifted_to(sort)
    }

    /// Itself and all below it, outermost first.
    pub fn all(&self) -> Vec<&Node> {
        std::iter::once(self).chain(self.children.iter().flat_map(Node::all)).collect()
    }

    fn depth(&self) -> usize {
        1 + self.children.iter().map(Node::depth).max().unwrap_or(0)
    }

    /// The first need that no rule above its own gives.
    fn unmet_need(&self) -> Option<&'static str> {
        fn below(node: &Node, given: &[&str]) -> Option<&'static str> {
            let own = node.rule.needs.iter().copied().find(|need| *need != WAIT && !given.contains(need));
            own.or_else(|| node.children.iter().find_map(|child| below(child, &[given, &node.rule.gives].concat())))
        }
        below(self, &[])
    }

    /// Each tree that has a filler, or one of its own parts, in the place of one of the parts below the root.
    fn pruned(&self) -> Vec<Node> {
        let mut all = Vec::new();
        for (hole, (sort, child)) in self.rule.holes().zip(&self.children).enumerate() {
            let parts = child.all().into_iter().skip(1).filter_map(|part| part.clone().lifted_to(sort));
            for other in std::iter::once(Node::of(Rule::filler(sort))).chain(parts).chain(child.pruned()) {
                let mut changed = self.clone();
                changed.children[hole] = other;
                all.push(changed);
            }
        }
        all
    }
}

impl Template {
    fn of(root: Node) -> Option<Template> {
        let is_program = root.rule.fits(STATEMENT) || root.rule.is_whole();
        (is_program && root.all().len() <= MOST_RULES && root.depth() <= DEEPEST)
            .then_some(Template { root, compiled: None })
    }

    /// The program that has this part, within the first rules that give what it needs.
    pub fn around(part: Node) -> Option<Template> {
        let mut root = if part.rule.is_whole() { part } else { part.lifted_to(STATEMENT)? };
        while let Some(need) = root.unmet_need().filter(|_| root.depth() <= DEEPEST) {
            let gives = |rule: &'static Rule| {
                let hole = rule.holes().position(|sort| sort == STATEMENT)?;
                (rule.gives.contains(&need) && rule.fits(STATEMENT)).then_some((rule, hole))
            };
            let (rule, hole) = rules().iter().find_map(gives)?;
            root = root.within(rule, hole)?;
        }
        Template::of(root)
    }

    pub fn alone(rule: &'static Rule) -> Option<Template> {
        Template::around(Node::of(rule))
    }

    /// Whether it has parameters. Any other template has all its values in its text.
    pub fn is_whole(&self) -> bool {
        self.root.rule.is_whole()
    }

    /// The rules that are no fillers, outermost first.
    pub fn rules(&self) -> Vec<&'static Rule> {
        self.root.all().into_iter().map(|node| node.rule).filter(|rule| !rule.is_filler()).collect()
    }

    /// The declaration of the function, under a name.
    pub fn source(&self, name: &str) -> String {
        match self.is_whole() {
            true => self.root.rule.text().replacen(" f(", &format!(" {name}("), 1),
            false => render::function(name, &self.root, self.waits()),
        }
    }

    /// What an engine runs for it.
    pub fn code(&self) -> Compiled {
        let own = || Compiled { code: format!("\"use strict\"; {} return [f];", self.source("f")).into(), position: 0 };
        self.compiled.clone().unwrap_or_else(own)
    }

    fn waits(&self) -> bool {
        self.root.all().iter().any(|node| node.rule.needs.contains(&WAIT))
    }

    /// The function as a global built-in, whose inputs can be generated and judged like any other's.
    pub fn as_builtin(&self) -> Builtin {
        let Rule { parameters, yields, .. } = self.root.rule;
        Builtin { parameters: parameters.clone(), yields: *yields, ..Builtin::at("globalThis", Key::name("f")) }
    }

    /// The one case of a template without parameters.
    pub fn case(self) -> Case {
        let wait = self.waits().then(|| Step::on(Value::Result(0), Action::Await));
        Case { template: Some(Arc::new(self)), ..Case::default() }.then(wait)
    }

    /// Lower for a plainer program: one with fewer rules, and then with shorter ones.
    pub fn weight(&self) -> (usize, usize) {
        (self.rules().len(), self.source("f").len())
    }

    /// The programs that are one step plainer, the plainest first.
    pub fn simpler(&self) -> Vec<Template> {
        let parts = self.root.all().into_iter().skip(1).cloned();
        let mut all = Vec::from_iter(parts.chain(self.root.pruned()).filter_map(Template::around));
        all.retain(|other| other.weight() < self.weight());
        all.sort_by_cached_key(|other| (other.weight(), other.source("f")));
        all.dedup();
        all
    }
}
