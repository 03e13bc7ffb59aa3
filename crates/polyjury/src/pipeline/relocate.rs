//! Moves a polyfill to where it can run properly, once its cases have shown that it needs something real.
//!
//! A stand-in that does nothing turns right code into a fault, and so does a missing native under a wrapper of it.

use std::collections::HashSet;
use std::sync::Arc;

use polyjury_case::Builtin;
use polyjury_executor::{Engine, Executor, Isolation, Mode};
use polyjury_polyfill::Installation;
use polyjury_verdict::{Account, Finding, Kind};

use super::follow::Follower;
use super::{Loaded, Pipeline, host};
use crate::gate::Code;

/// A wrapper's calls of a missing native make the largest findings, so only a few need trying.
const MOST_TRIED: usize = 3;

/// The units that run while a script loads, and those that then run for a finding's case.
fn path(
    host: &Arc<Engine>,
    builtin: &Builtin,
    script: &Installation,
    finding: &Finding,
) -> Option<[HashSet<usize>; 2]> {
    let mut follower = Follower::new(host, builtin, script).ok()?;
    let units = follower.run_one(&finding.case, Mode::Covering).ok()?.covered;
    Some([follower.while_loading, units].map(HashSet::from_iter))
}

impl Pipeline<'_> {
    /// The engines that the polyfill may run on, its own first. A spare one is fetched only if it is come to.
    fn hosts_for<'a>(&'a self, builtin: &'a Builtin, polyfill: &Loaded) -> impl Iterator<Item = Arc<Engine>> + use<'a> {
        let allowed = if self.panel.is_host_named { 1 } else { usize::MAX };
        polyfill.hosts.clone().into_iter().chain(self.spares.confined(&builtin.name).cloned()).take(allowed)
    }

    /// A host on which a finding goes away, although the polyfill runs the same code up to where it went wrong.
    /// One that asks whether there is a native takes another path, and so stays answerable for the lack of one.
    fn host_with_native(&self, builtin: &Builtin, polyfill: &Loaded, findings: &[&Finding]) -> Option<Arc<Engine>> {
        let script = polyfill.ready.with_native.as_ref()?;
        let is_call_of_nothing = |finding: &&Finding| {
            matches!(finding.kind, Kind::Exception | Kind::Value)
                && ["TypeError", "ReferenceError"].iter().any(|error| finding.actual.contains(error))
        };
        let mut suspects: Vec<&Finding> = findings.iter().copied().filter(is_call_of_nothing).collect();
        suspects.sort_by_key(|finding| std::cmp::Reverse(finding.positions.len()));
        suspects.first()?;
        let fuller = self.hosts_for(builtin, polyfill).find(|engine| engine.has(builtin))?;
        let mut executor = host::installed(&fuller, builtin, &script.source).ok()?;
        let mut is_for_want_of_native = |finding: &&Finding| {
            executor.script(&finding.check.reproducer(), Isolation::Alone).ok().filter(|end| end.passed())?;
            let [loading, calling] = path(&polyfill.hosts[0], builtin, &polyfill.ready.installation, finding)?;
            let [loading_there, calling_there] = path(&fuller, builtin, script, finding)?;
            Some(loading == loading_there && calling.is_subset(&calling_there))
        };
        suspects.iter().take(MOST_TRIED).any(|finding| is_for_want_of_native(finding) == Some(true)).then_some(fuller)
    }

    /// Returns whether the polyfill has been moved, or given back its native, so that its cases must run again.
    pub(super) fn relocate(
        &self,
        builtin: &Builtin,
        polyfill: &mut Loaded,
        findings: &[&Finding],
        account: &Account,
    ) -> bool {
        let mut moved = polyfill.clone();
        let mut needed = account.stand_ins.iter().filter(|_| !self.panel.is_host_named);
        let needed = needed.find_map(|name| Some((name, self.spares.host_with(name, &builtin.name)?)));
        let (fuller, reason) = if let Some((name, fuller)) = needed {
            moved.ready.lacks = Some(name.clone());
            (Arc::clone(fuller), format!("it runs on {}, since it needs a real {name}", fuller.name))
        } else if let Some(fuller) = self.host_with_native(builtin, polyfill, findings) {
            moved.ready.keep_native();
            if let Some(Code::Script(accepted)) = &mut moved.accepted {
                accepted.keep_native();
            }
            moved.ready.lacks = builtin.is_global().then(|| builtin.name.clone());
            let reason = format!("it runs on {} with the native in place, since it calls that", fuller.name);
            (fuller, reason)
        } else {
            return false;
        };
        let scripts = [Some(&moved.ready.installation), moved.earlier()];
        if scripts.into_iter().flatten().any(|script| host::installed(&fuller, builtin, &script.source).is_err()) {
            return false;
        }
        moved.ready.installation.conclude(reason);
        if fuller.name != moved.hosts[0].name {
            moved.hosts = [fuller, Arc::clone(&moved.hosts[0])];
        }
        *polyfill = moved;
        true
    }
}
