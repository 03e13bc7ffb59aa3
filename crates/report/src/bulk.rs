//! What the bulk source has compared, in words.

use std::collections::BTreeMap;

use crate::{Target, count};

/// One line on the calls, and one on the domains that were covered in full, if there are any.
pub fn in_words<'a>(targets: impl Iterator<Item = &'a Target>) -> impl Iterator<Item = String> {
    let (mut compared, mut uncompared, mut domains) = (0, 0, BTreeMap::<&str, usize>::new());
    for Target { bulk, .. } in targets {
        (compared, uncompared) = (compared + bulk.compared, uncompared + bulk.uncompared);
        bulk.whole_domains.iter().for_each(|domain| *domains.entry(domain).or_default() += 1);
    }
    let rest = if uncompared > 0 { format!(", and {uncompared} could not be") } else { String::new() };
    let calls = (compared > 0).then(|| format!("{} compared in bulk{rest}", count(compared, "everyday call")));
    let domains =
        Vec::from_iter(domains.iter().map(|(domain, &builtins)| format!("{domain} ({})", count(builtins, "built-in"))));
    calls.into_iter().chain((!domains.is_empty()).then(|| format!("covered in full: {}", domains.join("; "))))
}
