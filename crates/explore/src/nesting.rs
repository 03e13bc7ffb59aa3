//! The templates without parameters that test one feature of syntax: its rules alone, in contexts, side by side, and
//! nested at random.
//!
//! Over half of the bugs that users report against transpilers need one piece of syntax to stand in another. Every
//! hole of every rule is a context, and each leading rule is tried in every context that it fits.

use polyjury_case::syntax::{self, Node, Rule, STATEMENT, Template};
use polyjury_case::{Builtin, stable_hash};

use crate::Budget;

/// The number of cases at which the next two hold. Both grow with the budget.
const USUAL_CASES: usize = 3000;
/// For each rule that does not lead. With this many, such rules make about as many programs as the leading ones do.
const CONTEXTS_PER_RULE: usize = 8;
const RANDOM_PROGRAMS: usize = 80;
/// Of a random program: the levels of rules below its first, and the contexts around that.
const LEVELS: usize = 2;

/// The needs of the rules that suspend a function, and of those that jump.
const SUSPENSIONS: [&str; 2] = ["yield", "await"];
const TARGETS: [&str; 2] = ["loop", "label"];

/// A rule, and one of its holes.
type Context = (&'static Rule, usize);

struct Nesting<'a> {
    feature: &'a Builtin,
    random: fastrand::Rng,
    rules: Vec<&'static Rule>,
    contexts: Vec<(Context, &'static str)>,
}

impl Nesting<'_> {
    fn is_own(&self, rule: &Rule) -> bool {
        rule.feature.as_ref() == Some(&self.feature.name)
    }

    /// A pair is tested with the feature of its inner rule, so that no pair is tested twice.
    fn owns(&self, outer: &Rule, inner: &Rule) -> bool {
        self.is_own(if outer.is_recent || inner.feature.is_none() { outer } else { inner })
    }

    /// An expression can stand for a statement too.
    fn contexts_of(&self, rule: &Rule) -> Vec<Context> {
        let fits = |sort: &str| rule.fits(sort) || (sort == STATEMENT && rule.fits(syntax::EXPRESSION));
        self.contexts.iter().filter(|(_, sort)| fits(sort)).map(|&(context, _)| context).collect()
    }

    fn pairs(&mut self, most_per_rule: usize) -> Vec<Node> {
        let mut all = Vec::new();
        for inner in self.rules.clone().into_iter().filter(|rule| !rule.is_filler()) {
            let mut contexts = self.contexts_of(inner);
            // Patterns, members and links have few contexts, so each gets all of them.
            if !inner.is_lead && (inner.fits(STATEMENT) || inner.fits(syntax::EXPRESSION)) {
                contexts.retain(|(outer, _)| !outer.is_recent);
                // Each way of giving a rule what it needs is lowered differently. Nearly all contexts give a `this`.
                let gives =
                    |(outer, _): &Context| inner.needs.iter().any(|need| *need != "this" && outer.gives.contains(need));
                let (giving, others): (Vec<_>, Vec<_>) = contexts.into_iter().partition(gives);
                let is_of_suspension = inner.needs.iter().any(|need| SUSPENSIONS.contains(need));
                let giving = if is_of_suspension { self.random.choose_multiple(giving, 2) } else { giving };
                contexts = [giving, self.random.choose_multiple(others, most_per_rule)].concat();
            }
            contexts.retain(|(outer, _)| self.owns(outer, inner));
            all.extend(contexts.into_iter().filter_map(|(outer, hole)| Node::of(inner).within(outer, hole)));
        }
        all
    }

    /// A function that can suspend is lowered to a state machine, in which a jump has to find its target anew. So each
    /// jump stands in each statement that suspends, within each statement that it can go to.
    fn jumps(&self) -> Vec<Node> {
        let statements = || self.contexts.iter().filter(|(_, sort)| *sort == STATEMENT).map(|&(context, _)| context);
        let suspends =
            |(rule, _): &Context| self.is_own(rule) && rule.needs.iter().any(|need| SUSPENSIONS.contains(need));
        let mut all = Vec::new();
        for (&jump, need) in
            self.rules.iter().filter_map(|rule| Some((rule, rule.needs.iter().find(|need| TARGETS.contains(need))?)))
        {
            let targets = || statements().filter(|(rule, _)| rule.gives.contains(need) && self.may_join(rule));
            for inner in statements().filter(suspends).filter_map(|(rule, hole)| Node::of(jump).within(rule, hole)) {
                all.extend(targets().filter_map(|(rule, hole)| inner.clone().within(rule, hole)));
            }
        }
        all
    }

    fn combinations(&self, rule: &'static Rule) -> Vec<Node> {
        let mut all = vec![Node { rule, children: Vec::new() }];
        for sort in rule.holes() {
            let fillers = self.rules.iter().filter(|one| one.fits(sort) && (one.is_lead || one.is_filler()));
            let with = |(node, filler): (&Node, &'static Rule)| Node {
                rule,
                children: [&node.children[..], &[Node::of(filler)]].concat(),
            };
            all = fillers.flat_map(|&filler| all.iter().map(move |node| with((node, filler)))).collect();
        }
        all
    }

    fn may_join(&self, rule: &Rule) -> bool {
        !rule.is_recent || self.is_own(rule)
    }

    fn grown(&mut self, rule: &'static Rule, levels: usize) -> Node {
        let mut node = Node::of(rule);
        for (hole, sort) in rule.holes().enumerate().filter(|_| levels > 0) {
            let fitting = Vec::from_iter(self.rules.iter().copied().filter(|one| one.fits(sort) && self.may_join(one)));
            if let Some(inner) = self.random.choice(fitting) {
                node.children[hole] = self.grown(inner, levels - 1);
            }
        }
        node
    }

    fn random_program(&mut self, own: &[&'static Rule]) -> Option<Node> {
        let first = *self.random.choice(own)?;
        let mut node = self.grown(first, LEVELS);
        for _ in 0..self.random.usize(1..=LEVELS) {
            let contexts = self.contexts_of(node.rule).into_iter().filter(|(outer, _)| self.may_join(outer));
            let (outer, hole) = self.random.choice(Vec::from_iter(contexts))?;
            node = node.within(outer, hole)?;
        }
        Some(node)
    }
}

/// The feature's rules alone come first. Some programs have early errors, such as a `yield` within an arrow function.
pub fn nestings(feature: &Builtin, budget: &Budget) -> Vec<Template> {
    let rules = Vec::from_iter(syntax::rules().iter().filter(|rule| rule.is_nestable()));
    let holes = |&rule: &&'static Rule| rule.holes().enumerate().map(move |(hole, sort)| ((rule, hole), sort));
    let contexts = rules.iter().flat_map(holes).collect();
    let random = fastrand::Rng::with_seed(budget.seed ^ stable_hash(&feature.name));
    let mut nesting = Nesting { feature, random, rules, contexts };
    let scaled = |usual: usize| (usual * budget.max_cases).div_ceil(USUAL_CASES);

    let own = Vec::from_iter(syntax::rules_of(feature).filter(|rule| rule.is_nestable()));
    let mut nodes = Vec::from_iter(own.iter().map(|rule| Node::of(rule)));
    nodes.extend(own.iter().filter(|rule| rule.is_combined).flat_map(|rule| nesting.combinations(rule)));
    nodes.extend(nesting.pairs(scaled(CONTEXTS_PER_RULE)));
    nodes.extend(nesting.jumps());
    nodes.extend((0..scaled(RANDOM_PROGRAMS).min(budget.max_cases)).filter_map(|_| nesting.random_program(&own)));
    let mut seen = std::collections::HashSet::new();
    nodes.into_iter().filter_map(Template::around).filter(|template| seen.insert(template.source("f"))).collect()
}
