//! What a script that installs a built-in is missing: a global of some host, or members of its own classes.

use std::collections::HashSet;

use polyjury_case::print::{self, held_function};
use polyjury_case::{Builtin, Shown, catalogue};
use polyjury_explore::Evidence;
use polyjury_polyfill::Installation;

use crate::realm::evaluate;

/// What most of its ordinary calls need, and have only a stand-in for. A rare need shows once the cases have run.
pub fn needed_global(builtin: &Builtin, installation: &Installation, evidence: &Evidence) -> Option<String> {
    let listed = builtin.needs.or(builtin.standard.needs).filter(|global| installation.mentions(global));
    let calls = if evidence.has_native { evidence.returning } else { evidence.calls };
    let usual = evidence.stand_ins.first().filter(|_| evidence.stand_ins.len() * 2 > calls);
    // By a convention of core-js and es-shims, a polyfill says so where it needs a native to be right.
    let is_sham = || {
        let test = format!("Object({}).sham ? 'yes' : ''", held_function(builtin));
        builtin.standard.is_web()
            && builtin.is_global()
            && evaluate(&installation.source, &test).is_ok_and(|says| says == "yes")
    };
    listed
        .map(str::to_owned)
        .or(usual.or(installation.inspects.as_ref()).cloned())
        .or_else(|| is_sham().then(|| builtin.name.clone()))
}

/// One built-in for each last name, of the members that instances are seen through and that its classes lack.
pub fn missing_members(builtin: &Builtin, installation: &Installation) -> Vec<String> {
    let is_kin =
        |member: &&Builtin| member.standard == builtin.standard && !builtin.standard.is_core && *member != builtin;
    let mut tests = Vec::new();
    for class in catalogue::classes().iter().filter(|class| class.maker.is_none()) {
        let name_of = |shown: &Shown| if let Shown::Getter(name) = shown { Some(*name) } else { None };
        for name in class.shown.iter().filter_map(name_of) {
            let Some(member) = catalogue::find(&format!("{}.{name}", class.prototype)).filter(is_kin) else { continue };
            // An instance may have the member as a field of its own.
            let Some(instance) = catalogue::plainest_receiver(&class.prototype) else { continue };
            let instance = print::value(builtin, &instance);
            // Nothing can be told of an instance that a stand-in has made.
            let has_it = format!("(own => '{name}' in own || own.polyjuryIsStandIn)({instance})");
            tests.push(format!(
                "(() => {{ try {{ return {has_it} ? '' : '{} '; }} catch {{ return ''; }} }})()",
                member.name
            ));
        }
    }
    let found = (!tests.is_empty()).then(|| evaluate(&installation.source, &tests.join(" + ")).ok()).flatten();
    let mut missing: Vec<String> = found.unwrap_or_default().split_whitespace().map(str::to_owned).collect();
    let mut seen = HashSet::new();
    missing.retain(|name| seen.insert(name.rsplit('.').next().map(str::to_owned)));
    missing
}
