//! QuickJS's functions: their addresses from `nm`, and their direct calls from `gcc -fcallgraph-info`.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::build::{CALL, INTERPRETER};
use crate::{Build, Edge};

pub(crate) struct Graph {
    by_address: BTreeMap<u32, String>,
    calls: HashMap<String, BTreeSet<String>>,
}

/// The C function behind one or more built-ins.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Function {
    pub name: String,
    pub(crate) address: u32,
}

impl Graph {
    pub fn parse(symbols: &str, call_graph: &str) -> Graph {
        let symbol = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
            [address, "t" | "T", name] => Some((u32::from_str_radix(address, 16).ok()?, name.to_owned())),
            _ => None,
        };
        let mut calls: HashMap<String, BTreeSet<String>> = HashMap::new();
        for line in call_graph.lines().filter(|line| line.starts_with("edge:")) {
            // A static function is written "file:name".
            let mut names =
                line.split('"').skip(1).step_by(2).map(|title| title.rsplit(':').next().unwrap_or(title).to_owned());
            if let (Some(caller), Some(callee)) = (names.next(), names.next()) {
                calls.entry(caller).or_default().insert(callee);
            }
        }
        // The wrapper is ours, and is no step in the engine's own graph.
        let inner = calls.get(INTERPRETER).cloned().unwrap_or_default();
        calls.insert(CALL.to_owned(), inner);
        Graph { by_address: symbols.lines().filter_map(symbol).collect(), calls }
    }

    pub fn function_at(&self, address: u32) -> Option<Function> {
        self.by_address.range(..=address).next_back().map(|(&address, name)| Function { name: name.clone(), address })
    }
}

impl Build {
    /// The function and those that it reaches in at most `depth` direct calls.
    ///
    /// The interpreter runs a test's own code, so unless it is asked for, the graph is not followed into it.
    pub fn reach(&self, function: &Function, depth: usize, with_interpreter: bool) -> BTreeSet<String> {
        let mut reached = BTreeSet::from([function.name.clone()]);
        for _ in 0..depth {
            let callees = reached.iter().filter_map(|name| self.graph.calls.get(name)).flatten();
            reached.extend(callees.filter(|&name| with_interpreter || name != CALL).cloned().collect::<Vec<_>>());
        }
        if reached.remove(CALL) {
            reached.insert(INTERPRETER.to_owned());
        }
        reached
    }

    /// A test for whether both ends of an edge lie in one of these functions.
    pub fn edges_within(&self, names: &BTreeSet<String>) -> impl Fn(&Edge) -> bool + use<> {
        let starts: Vec<(u32, bool)> =
            self.graph.by_address.iter().map(|(&address, name)| (address, names.contains(name))).collect();
        move |edge| {
            let after = starts.partition_point(|&(address, _)| address <= edge.to);
            let end = starts.get(after).map_or(u32::MAX, |&(address, _)| address);
            after.checked_sub(1).is_some_and(|own| starts[own].1 && (starts[own].0..end).contains(&edge.from))
        }
    }
}
