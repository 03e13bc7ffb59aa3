//! The accepted code that subjects are held against: what `--against` names, or else what the baseline keeps.
//!
//! **A disagreement is old only if the accepted code does the same on that very case.**

pub mod changes;
pub mod git;
mod unchanged;
mod unloaded;

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use polyjury_executor::Engine;
use polyjury_loading::{Prepared, Ready};
use polyjury_polyfill::{Installation, Offer, Polyfill, SourceFile};
use polyjury_report::Implementation;
use polyjury_report::baseline::Accepted;
use polyjury_transpiler::{PREFIX as TRANSPILER_PREFIX, Transpiler};

use self::git::Checkout;
use crate::baseline_files::BaselineFiles;
use crate::config::Config;
use crate::panel::{ENGINE_PREFIX, Panel};
use crate::worker;

pub struct Gate<'a> {
    subjects: Vec<Implementation>,
    /// By the subject's label.
    against: BTreeMap<String, Old>,
    /// The same for transpilers, which have no code for a built-in.
    transpilers: BTreeMap<String, Arc<Transpiler>>,
    baseline: Option<&'a BaselineFiles>,
    _checkouts: Vec<Checkout>,
}

#[derive(Clone)]
enum Old {
    Engine(Arc<Engine>),
    Polyfill {
        polyfill: Polyfill,
        /// The built-ins that it provides, if it is an earlier version of the subject and not another library.
        /// `None` where they are the subject's own.
        owed: Option<Vec<String>>,
    },
}

/// What stands for a subject's built-in in the accepted code.
#[derive(Clone)]
pub enum Code {
    Engine(Arc<Engine>),
    Script(Box<Ready>),
    /// The accepted code lacks the built-in, so all is new.
    Absent,
    /// The same, since it throws while it loads without the native.
    Crashing,
}

impl Code {
    pub fn of(script: Installation) -> Code {
        Code::Script(Box::new(Ready::of(script)))
    }
}

fn provided(offers: &[Offer]) -> Vec<String> {
    offers.iter().filter(|offer| offer.obstacle.is_none()).map(|offer| offer.builtin.clone()).collect()
}

/// `later` is the subject, if this is an earlier version of it.
fn old_polyfill(polyfill: Polyfill, later: Option<&Polyfill>) -> Result<Old> {
    let listing = |one: &Polyfill| Some(worker::fingerprints_in_worker(one, &[]).ok()?.listing);
    let owed = match later {
        None => Some(Vec::new()),
        // Finding out what a script provides takes longer than all the rest of a gate on unchanged code.
        Some(later) if later.is_one_script() && listing(later).is_some_and(|own| Some(own) == listing(&polyfill)) => {
            None
        }
        Some(_) => Some(provided(&worker::offers_in_worker(&polyfill, true)?)),
    };
    Ok(Old::Polyfill { polyfill, owed })
}

impl<'a> Gate<'a> {
    pub fn open(
        config: &Config,
        panel: &Panel,
        against: Option<&str>,
        baseline: Option<&'a BaselineFiles>,
    ) -> Result<Gate<'a>> {
        let subjects: Vec<Implementation> = panel.describe().into_iter().filter(|known| known.subject).collect();
        let mut gate =
            Gate { subjects, against: BTreeMap::new(), transpilers: BTreeMap::new(), baseline, _checkouts: Vec::new() };
        let Some(against) = against else { return Ok(gate) };
        ensure!(!gate.subjects.is_empty(), "--against needs a subject to hold against {against}");
        for subject in &gate.subjects {
            let old_transpiler = against.strip_prefix(TRANSPILER_PREFIX);
            ensure!(
                old_transpiler.is_some() == subject.target.is_some(),
                "{} cannot be held against {against}\n  a transpiler is compared with another, such as transpiler:swc@1.3.66",
                subject.label
            );
            if let Some(name) = old_transpiler {
                let old = Transpiler::open(name, subject.target.as_deref(), &config.transpiler)?;
                gate.transpilers.insert(subject.label.clone(), Arc::new(old));
                continue;
            }
            let mut polyfills = panel.polyfills.iter().map(|participant| &participant.implementation);
            let current = polyfills.find(|polyfill| polyfill.label == subject.label);
            let old = if let Some(reference) = against.strip_prefix("git:") {
                let (current, path) =
                    current.and_then(|current| Some((current, current.local_path()?))).with_context(|| {
                        format!("{against} needs a local file or folder as the subject, and {} is none", subject.label)
                    })?;
                let checkout = Checkout::of(path, Polyfill::whole_label(&subject.label), reference)?;
                let opened = Polyfill::open(&checkout.subject.to_string_lossy());
                gate._checkouts.push(checkout);
                let label = format!("{} at {reference}", subject.label);
                let mut polyfill = opened.with_context(|| format!("cannot load {label}"))?.entered_as(current);
                polyfill.label = label;
                old_polyfill(polyfill, Some(current))?
            } else if let Some(name) = against.strip_prefix(ENGINE_PREFIX) {
                Old::Engine(Arc::new(config.registry()?.require(name)?))
            } else {
                let mut polyfill = Polyfill::open(against)?;
                if let Some(current) = current {
                    polyfill = polyfill.entered_as(current);
                }
                let is_earlier_version = Polyfill::whole_label(&polyfill.name) == Polyfill::whole_label(&subject.name);
                old_polyfill(polyfill, current.filter(|_| is_earlier_version))?
            };
            gate.against.insert(subject.label.clone(), old);
        }
        Ok(gate)
    }

    pub fn has_polyfills(&self) -> bool {
        self.against.values().any(|old| matches!(old, Old::Polyfill { .. }))
    }

    pub fn has_baseline(&self) -> bool {
        self.baseline.is_some()
    }

    /// The accepted version of a subject that is a transpiler.
    pub fn transpiler(&self, label: &str) -> Option<&Arc<Transpiler>> {
        self.transpilers.get(label)
    }

    /// The engine that a subject is held against, if it is held against one.
    pub fn engine(&self, label: &str) -> Option<&Arc<Engine>> {
        if let Some(Old::Engine(engine)) = self.against.get(label) { Some(engine) } else { None }
    }

    /// The old engines.
    pub fn engines(&self) -> impl Iterator<Item = &Arc<Engine>> {
        self.against.values().filter_map(|old| if let Old::Engine(engine) = old { Some(engine) } else { None })
    }

    fn name_of(&self, label: &str) -> Option<&str> {
        self.subjects.iter().find(|subject| subject.label == label).map(|subject| subject.name.as_str())
    }

    /// The built-ins that an earlier version of the subject provides. Losing one is a regression.
    pub fn owed_by(&self, label: &str, own_offers: &[Offer]) -> Vec<String> {
        match (self.against.get(label), self.baseline.zip(self.name_of(label))) {
            (Some(Old::Polyfill { owed, .. }), _) => owed.clone().unwrap_or_else(|| provided(own_offers)),
            (None, Some((files, name))) => files.code.builtins(name).cloned().collect(),
            _ => Vec::new(),
        }
    }

    /// Whether the accepted code has a file of a subject's script as it is, if only for another built-in.
    pub fn has_file(&self, label: &str, script: &Installation, file: &SourceFile) -> bool {
        match (self.against.get(label), self.baseline) {
            // A subject that is one file goes by its label, which names that very file beside the old one too.
            (Some(Old::Polyfill { polyfill, .. }), _) => {
                file.name != label && polyfill.has_file(&file.name, script.text_of(file))
            }
            (None, Some(files)) => {
                files.code.has_text(&script.source[file.range.start as usize..file.range.end as usize])
            }
            _ => false,
        }
    }

    pub fn has_stored_code(&self, label: &str, builtin: &str) -> bool {
        let stored = self.baseline.zip(self.name_of(label));
        stored.is_some_and(|(files, name)| files.code.builtins(name).any(|known| known == builtin))
    }

    /// `None` where there is no accepted code, and findings are matched by id.
    pub fn code(&self, label: &str, builtin: &str) -> Result<Option<Code>> {
        Ok(match self.against.get(label) {
            Some(Old::Engine(engine)) => Some(Code::Engine(Arc::clone(engine))),
            Some(Old::Polyfill { polyfill, .. }) => Some(match worker::prepare_in_worker(polyfill, builtin)? {
                Prepared::Ready(ready) => Code::Script(ready),
                Prepared::Crashes(_) => Code::Crashing,
                Prepared::Skipped(_) | Prepared::Failed(_) => Code::Absent,
            }),
            None => self
                .baseline
                .zip(self.name_of(label))
                .and_then(|(files, name)| files.code.get(name, builtin))
                .map(Code::of),
        })
    }

    /// The baseline's entries for one built-in of a subject.
    pub fn entries(&self, label: &str, builtin: &str) -> Vec<&Accepted> {
        let all = self.baseline.into_iter().flat_map(|files| &files.baseline.accepted);
        all.filter(|entry| entry.builtin == builtin && Some(entry.implementation.as_str()) == self.name_of(label))
            .collect()
    }
}
