//! Decides which built-ins a run works on, and which polyfill is asked for which.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use anyhow::{Result, bail};
use polyjury_case::{Yields, catalogue};
use polyjury_loading::NOT_INSTALLED;
use polyjury_polyfill::Offer;
use polyjury_report::{Report, Shard, Target};

use crate::gate::Gate;
use crate::omissions::outside_catalogue;
use crate::panel::Panel;
use crate::parallel::in_parallel;
use crate::task::Task;
use crate::worker::offers_in_worker;

fn unpromised(name: &str) -> Offer {
    Offer { builtin: name.to_owned(), obstacle: None, is_promised: false }
}

fn is_wanted(patterns: &[String], name: &str) -> bool {
    patterns.is_empty() || patterns.iter().any(|pattern| catalogue::matches(pattern, name))
}

fn unknown(pattern: &str, known: &BTreeSet<&str>) -> anyhow::Error {
    let last = |name: &str| name.rsplit('.').next().unwrap_or(name).to_lowercase();
    let is_similar = |name: &&&str| last(name) == last(pattern) || strsim::damerau_levenshtein(name, pattern) <= 2;
    let similar: Vec<&str> = known.iter().filter(is_similar).take(4).copied().collect();
    let advice = if similar.is_empty() {
        "names look like Array.prototype.fill, and patterns like 'String.*'".to_owned()
    } else {
        format!("did you mean {}?", similar.join(" or "))
    };
    anyhow::anyhow!("unknown built-in {pattern}\n  {advice}")
}

/// `suite` holds the names in a suite that is being run. Without one, the subjects say what there is.
pub fn select(
    panel: &Panel,
    gate: &Gate<'_>,
    patterns: &[String],
    suite: Option<&BTreeSet<String>>,
    jobs: usize,
) -> Result<Vec<Task>> {
    let is_plain = |name: &String| catalogue::find(name).is_some();
    let named: Option<Vec<&String>> = match suite {
        Some(names) => Some(names.iter().collect()),
        None => (!patterns.is_empty() && patterns.iter().all(is_plain)).then(|| patterns.iter().collect()),
    };
    let mut all_offers: Vec<Vec<Offer>> = Vec::new();
    let polyfills = Vec::from_iter(panel.polyfills.iter().map(|participant| &participant.implementation));
    let answers = in_parallel(&polyfills, jobs, |polyfill| Ok(offers_in_worker(polyfill, named.is_none())))?;
    for (polyfill, answer) in polyfills.iter().zip(answers) {
        all_offers.push(match (answer, all_offers.last()) {
            // Each built-in of the first half is then inconclusive in the second, with the reason.
            (Err(_), Some(first_half)) if polyfill.is_import_half() => first_half.clone(),
            (offers, _) => offers?,
        });
    }
    let labels = panel.polyfills.iter().map(|participant| &participant.implementation.label);
    let owed: Vec<Vec<String>> = labels.zip(&all_offers).map(|(label, offers)| gate.owed_by(label, offers)).collect();
    for (offers, owed) in all_offers.iter_mut().zip(&owed) {
        offers.extend(owed.iter().map(|name| unpromised(name)));
    }
    let standard = || catalogue::all().iter().map(|builtin| builtin.name.as_str());
    let offered = all_offers.iter().flatten().map(|offer| offer.builtin.as_str());
    let features = || catalogue::features().iter().map(|feature| feature.name.as_str());
    let known: BTreeSet<&str> =
        standard().chain(features()).chain(offered).chain(named.iter().flatten().map(|name| name.as_str())).collect();
    if let Some(pattern) = patterns.iter().find(|pattern| !known.iter().any(|name| catalogue::matches(pattern, name))) {
        bail!(unknown(pattern, &known));
    }
    let by_subjects = panel
        .polyfills
        .iter()
        .zip(&all_offers)
        .filter(|(participant, _)| participant.is_subject)
        .flat_map(|(_, offers)| offers);
    let names: BTreeSet<&str> = match &named {
        Some(names) => names.iter().map(|name| name.as_str()).collect(),
        None => by_subjects
            .map(|offer| offer.builtin.as_str())
            .chain(standard().filter(|_| panel.has_engine_subjects()))
            // An engine's syntax is tested only on request.
            .chain(features().filter(|_| !panel.transpilers.is_empty() || !patterns.is_empty()))
            .collect(),
    };
    let task = |name: &str| {
        let offer = |(position, offers): (usize, &Vec<Offer>)| {
            let is_asked_for = patterns.iter().any(|pattern| pattern == name);
            let listed = offers.iter().find(|offer| offer.builtin == name).cloned();
            let tried = named.is_some().then(|| unpromised(name));
            listed.or(tried).map(|offer| (position, Offer { is_promised: offer.is_promised || is_asked_for, ..offer }))
        };
        let owed = (0..owed.len()).filter(|&position| owed[position].iter().any(|owed| owed == name)).collect();
        let offers = all_offers.iter().enumerate().filter_map(offer).collect();
        Task { name: name.to_owned(), offers, owed, is_unchanged: false, cases: None }
    };
    Ok(names.into_iter().filter(|name| is_wanted(patterns, name)).map(task).collect())
}

/// How long a built-in takes beside others. Every shard must reckon alike, so this goes by the catalogue alone. The
/// weights are rounded from the times of the engines' sweep, where inputs and waiting for jobs mattered most.
fn cost(name: &str) -> usize {
    /// For a function that the catalogue lacks.
    const USUAL_PARAMETERS: usize = 2;
    let builtin = catalogue::find(name);
    let calling = 5 + 4 * builtin.map_or(USUAL_PARAMETERS, |builtin| builtin.parameters.len().min(3));
    match builtin {
        Some(builtin) if builtin.is_uncalled => 1,
        Some(builtin) if builtin.yields == Yields::Promise => calling * 2,
        _ => calling,
    }
}

/// Gives each built-in, the dearest first, to the shard that has least so far. Neighbours in a class are often alike in
/// ways that `cost` cannot see, and this parts them too.
pub fn share(mut tasks: Vec<Task>, shard: Option<Shard>) -> Vec<Task> {
    let Some(shard) = shard else { return tasks };
    let cost = |task: &Task| if task.is_unchanged { 0 } else { cost(&task.name) };
    tasks.sort_by_cached_key(|task| (Reverse(cost(task)), task.name.clone()));
    let mut loads = vec![0; shard.count.min(tasks.len())];
    tasks.retain(|task| {
        let lightest = (0..loads.len()).min_by_key(|&position| loads[position]).unwrap_or_default();
        loads[lightest] += cost(task);
        lightest + 1 == shard.index
    });
    tasks.sort_by(|a, b| a.name.cmp(&b.name));
    tasks
}

fn first_few(names: &[String]) -> String {
    const MOST: usize = 8;
    names[..names.len().min(MOST)].join(", ") + if names.len() > MOST { " and more" } else { "" }
}

/// Why a run tested nothing, and what the user can do about it.
pub fn explain_nothing(panel: &Panel, patterns: &[String], report: &Report) -> anyhow::Error {
    let is_missing = |target: &Target| target.reason.as_deref() == Some(NOT_INSTALLED);
    if let (Some(participant), true) =
        (panel.polyfills.iter().find(|participant| participant.is_subject), report.targets.iter().all(is_missing))
    {
        let provided = match offers_in_worker(&participant.implementation, true) {
            Ok(offers) => offers
                .into_iter()
                .filter(|offer| offer.obstacle.is_none() && !is_wanted(patterns, &offer.builtin))
                .map(|offer| offer.builtin)
                .collect::<Vec<_>>(),
            Err(error) => return error,
        };
        let wanted =
            if patterns.is_empty() { "any built-in that could be tested".to_owned() } else { patterns.join(" or ") };
        let others = if provided.is_empty() { outside_catalogue(&participant.implementation) } else { Vec::new() };
        let advice = match provided.as_slice() {
            [] if !others.is_empty() => format!(
                "it provides {}, which polyjury's catalogue of built-ins lacks\n  docs/catalogue.md says how to add a class of your own",
                first_few(&others)
            ),
            [] => match participant.implementation.installing_subpaths().as_slice() {
                [] => "a polyfill defines a built-in where the engine lacks it, or replaces it\n  \
                       if it only exports a function, say with --builtin NAME which built-in that is"
                    .to_owned(),
                subpaths => format!("try {}", subpaths.join(" or ")),
            },
            [only] => format!("it installs {only}; pass --builtin {only}"),
            several => format!("it installs {}", first_few(several)),
        };
        return anyhow::anyhow!("{} does not install {wanted}\n  {advice}", participant.implementation.label);
    }
    nothing_tested(report)
}

pub fn nothing_tested(report: &Report) -> anyhow::Error {
    let line = |target: &Target| {
        format!("\n  {} {}: {}", target.subject, target.builtin, target.reason.as_deref().unwrap_or_default())
    };
    let lines: Vec<String> = report.targets.iter().take(8).map(line).collect();
    anyhow::anyhow!(
        "nothing was tested{}",
        if lines.is_empty() { "\n  no case is for a built-in that was asked for".to_owned() } else { lines.concat() }
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(names: &[&str], count: usize) -> Vec<Vec<String>> {
        let task = |name: &&str| Task {
            name: (*name).to_owned(),
            offers: Default::default(),
            owed: Vec::new(),
            is_unchanged: false,
            cases: None,
        };
        let own = |index| share(names.iter().map(task).collect(), Some(Shard { index, count }));
        (1..=count).map(|index| own(index).into_iter().map(|task| task.name).collect()).collect()
    }

    #[test]
    fn one_dear_builtin_is_a_share_beside_several_cheap_ones() {
        let cheap = ["Map.prototype.size", "Math.abs", "Set.prototype.size"];
        assert_eq!(shares(&[&cheap[..], &["Array.fromAsync"]].concat(), 2), [&["Array.fromAsync"][..], &cheap]);
    }

    #[test]
    fn every_builtin_is_in_one_shard() {
        let mut all = Vec::from_iter(catalogue::all().iter().map(|builtin| builtin.name.as_str()));
        all.sort_unstable();
        for (names, count) in [(&all[..], 7), (&all[..3], 5), (&[], 2)] {
            let mut dealt = shares(names, count).concat();
            dealt.sort_unstable();
            assert_eq!(dealt, names);
        }
    }
}
