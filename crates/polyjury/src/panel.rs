//! The implementations that take part in a run: subjects, guides and engines.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Result, ensure};
use polyjury_case::catalogue;
use polyjury_executor::Engine;
use polyjury_loading::Ready;
use polyjury_polyfill::Polyfill;
use polyjury_report::Implementation;
use polyjury_transpiler::{PREFIX as TRANSPILER_PREFIX, Transpiler};
use polyjury_verdict::{Member, Role};

use crate::cli::Execution;
use crate::config::Config;
use crate::parallel::in_parallel;
use crate::second_opinion::SecondOpinion;

pub const ENGINE_PREFIX: &str = "engine:";
/// Fetching a package is mostly waiting, but each npm takes about 100 MiB.
const FETCHES_AT_ONCE: usize = 6;

/// Something that takes part, and whether it is a subject.
pub struct Participant<T> {
    pub implementation: T,
    pub is_subject: bool,
}

pub struct Panel {
    /// The embedded engines come first, QuickJS before Boa: the first of a majority is the one that reduction asks.
    pub engines: Vec<Participant<Arc<Engine>>>,
    /// Subjects, then guides.
    pub polyfills: Vec<Participant<Polyfill>>,
    /// All are subjects.
    pub transpilers: Vec<Arc<Transpiler>>,
    /// Where polyfills run, and where their faults are confirmed.
    pub hosts: [Arc<Engine>; 2],
    pub is_host_named: bool,
    /// Whether there is a Node on PATH that does not work.
    pub has_lost_voter: bool,
    pub second_opinion: Arc<SecondOpinion>,
}

pub fn engine_label(engine: &Engine) -> String {
    format!("{}@{}", engine_name(engine), engine.version)
}

fn engine_name(engine: &Engine) -> String {
    format!("{ENGINE_PREFIX}{}", engine.name.split('@').next().unwrap_or_default())
}

pub fn describe_engine(engine: &Engine, name: String) -> Implementation {
    Implementation {
        label: engine_label(engine),
        name,
        argument: format!("{ENGINE_PREFIX}{}", engine.name),
        version: Some(engine.version.clone()),
        family: engine.family.clone(),
        votes: engine.votes,
        subject: false,
        spare: false,
        target: None,
    }
}

impl Panel {
    pub fn assemble(config: &Config, subjects: &[String], guides: &[String], execution: &Execution) -> Result<Panel> {
        let registry = config.registry()?;
        let (quickjs, boa) = (Arc::new(registry.require("quickjs")?), Arc::new(registry.require("boa")?));
        let hosts = match execution.host.as_deref() {
            None | Some("quickjs") => [Arc::clone(&quickjs), Arc::clone(&boa)],
            Some(name) => [Arc::new(registry.require(name)?), Arc::clone(&quickjs)],
        };
        let mut panel = Panel {
            engines: [quickjs, boa].map(|implementation| Participant { implementation, is_subject: false }).into(),
            polyfills: Vec::new(),
            transpilers: Vec::new(),
            hosts,
            is_host_named: execution.host.is_some(),
            has_lost_voter: false,
            second_opinion: Arc::new(SecondOpinion::new(registry.clone())),
        };
        for name in subjects.iter().filter_map(|name| name.strip_prefix(TRANSPILER_PREFIX)) {
            let transpiler = Transpiler::open(name, execution.target.as_deref(), &config.transpiler)?;
            if panel.transpiler(&transpiler.label()).is_none() {
                panel.transpilers.push(Arc::new(transpiler));
            }
        }
        let is_polyfill = |name: &&String| !name.starts_with(ENGINE_PREFIX) && !name.starts_with(TRANSPILER_PREFIX);
        let names: Vec<&String> = subjects.iter().chain(guides).filter(is_polyfill).collect();
        // Each failure is kept for its turn, so that the error is that of the first subject which has one.
        let opened = in_parallel(&names, FETCHES_AT_ONCE, |name| Ok(Polyfill::open(name)))?;
        let opened: Vec<Polyfill> = opened.into_iter().collect::<Result<_>>()?;
        let opened: HashMap<&String, Polyfill> = names.into_iter().zip(opened).collect();
        for (name, is_subject) in
            subjects.iter().map(|name| (name, true)).chain(guides.iter().map(|name| (name, false)))
        {
            if let Some(polyfill) = opened.get(name).cloned() {
                let other_half = polyfill.import_half().filter(|_| is_subject);
                [polyfill].into_iter().chain(other_half).for_each(|polyfill| panel.add_polyfill(polyfill, is_subject));
            }
            ensure!(is_subject || is_polyfill(&name), "{name} cannot be a guide: only a polyfill can be explored");
        }
        match registry.find("node") {
            Ok(node) => node.into_iter().for_each(|node| panel.add_engine(node, false)),
            Err(error) => {
                crate::output::warn(&format!("the Node on PATH does not vote: {error:#}"));
                panel.has_lost_voter = true;
            }
        }
        let named_subjects = subjects.iter().filter_map(|name| Some((name.strip_prefix(ENGINE_PREFIX)?, true)));
        for (name, is_subject) in
            named_subjects.chain(execution.engines.iter().map(|name| (name.trim_start_matches(ENGINE_PREFIX), false)))
        {
            panel.add_engine(registry.require(name)?, is_subject);
        }
        Ok(panel)
    }

    /// Tells the subjects which built-ins the user has named in full.
    pub fn declare(&mut self, patterns: &[String]) {
        let names: Vec<String> = patterns.iter().filter(|name| catalogue::find(name).is_some()).cloned().collect();
        for participant in self.polyfills.iter_mut().filter(|participant| participant.is_subject) {
            participant.implementation.declared = names.clone();
        }
    }

    pub fn add_polyfill(&mut self, polyfill: Polyfill, is_subject: bool) {
        if self.polyfills.iter().all(|participant| !participant.implementation.is_same_as(&polyfill)) {
            self.polyfills.push(Participant { implementation: polyfill, is_subject });
        }
    }

    fn add_engine(&mut self, engine: Engine, is_subject: bool) {
        match self
            .engines
            .iter_mut()
            .find(|participant| engine_label(&participant.implementation) == engine_label(&engine))
        {
            Some(participant) => participant.is_subject |= is_subject,
            None => self.engines.push(Participant { implementation: Arc::new(engine), is_subject }),
        }
    }

    pub fn transpiler(&self, label: &str) -> Option<&Arc<Transpiler>> {
        self.transpilers.iter().find(|transpiler| transpiler.label() == label)
    }

    pub fn has_subjects(&self) -> bool {
        self.has_engine_subjects()
            || !self.transpilers.is_empty()
            || self.polyfills.iter().any(|participant| participant.is_subject)
    }

    pub fn has_engine_subjects(&self) -> bool {
        self.engines.iter().any(|participant| participant.is_subject)
    }

    /// Two versions of one implementation in a run need different finding ids, so theirs are made from the label.
    fn unique_name(&self, name: String, label: &str) -> String {
        let names = self
            .engines
            .iter()
            .map(|participant| engine_name(&participant.implementation))
            .chain(self.polyfills.iter().map(|participant| participant.implementation.name.clone()))
            .chain(self.transpilers.iter().map(|transpiler| format!("{TRANSPILER_PREFIX}{}", transpiler.name)));
        if names.filter(|other| *other == name).count() > 1 { label.to_owned() } else { name }
    }

    pub fn name_of_polyfill(&self, position: usize) -> String {
        let polyfill = &self.polyfills[position].implementation;
        self.unique_name(polyfill.name.clone(), &polyfill.label)
    }

    pub fn engine_member(
        &self,
        Participant { implementation: engine, is_subject }: &Participant<Arc<Engine>>,
    ) -> Member {
        Member {
            name: self.unique_name(engine_name(engine), &engine_label(engine)),
            label: engine_label(engine),
            family: engine.family.clone(),
            role: Role::Engine { votes: engine.votes, seniority: engine.seniority.clone() },
            is_subject: *is_subject || !self.has_subjects(),
            capabilities: engine.capabilities,
        }
    }

    pub fn spare_member(&self, engine: &Arc<Engine>) -> Member {
        let has_namesake =
            self.engines.iter().any(|participant| engine_name(&participant.implementation) == engine_name(engine));
        let name = if has_namesake { engine_label(engine) } else { engine_name(engine) };
        Member {
            name,
            is_subject: false,
            ..self.engine_member(&Participant { implementation: Arc::clone(engine), is_subject: false })
        }
    }

    pub fn polyfill_member(
        &self,
        Participant { implementation: polyfill, is_subject }: &Participant<Polyfill>,
        ready: &Ready,
        host: &Engine,
    ) -> Member {
        let role = Role::Polyfill {
            host_family: host.family.clone(),
            has_own_shape: ready.installation.has_own_shape,
            keeps_methods: ready.keeps_methods,
        };
        Member {
            name: self.unique_name(polyfill.name.clone(), &polyfill.label),
            label: polyfill.label.clone(),
            family: polyfill.family.clone(),
            role,
            is_subject: *is_subject,
            capabilities: host.capabilities,
        }
    }

    /// Its output is a polyfill of syntax.
    pub fn transpiler_member(&self, transpiler: &Transpiler) -> Member {
        let (name, host) = (format!("{TRANSPILER_PREFIX}{}", transpiler.name), &self.hosts[0]);
        Member {
            name: self.unique_name(name, &transpiler.label()),
            label: transpiler.label(),
            // Tools share their helpers, and so their bugs.
            family: TRANSPILER_PREFIX.to_owned(),
            role: Role::Polyfill { host_family: host.family.clone(), has_own_shape: false, keeps_methods: true },
            is_subject: true,
            capabilities: host.capabilities,
        }
    }

    pub fn describe(&self) -> Vec<Implementation> {
        let polyfills = self.polyfills.iter().map(|participant| Implementation {
            label: participant.implementation.label.clone(),
            name: self.unique_name(participant.implementation.name.clone(), &participant.implementation.label),
            argument: participant.implementation.label.clone(),
            version: participant.implementation.version.clone(),
            family: participant.implementation.family.clone(),
            votes: false,
            subject: participant.is_subject,
            spare: false,
            target: None,
        });
        let transpilers = self.transpilers.iter().map(|transpiler| {
            let Member { label, name, family, .. } = self.transpiler_member(transpiler);
            let (argument, version, target) =
                (transpiler.argument(), transpiler.version.clone(), Some(transpiler.target.clone()));
            Implementation { label, name, argument, version, family, votes: false, subject: true, spare: false, target }
        });
        let engines = self.engines.iter().map(|participant| Implementation {
            subject: participant.is_subject,
            ..describe_engine(&participant.implementation, self.engine_member(participant).name)
        });
        let mut all: Vec<Implementation> = polyfills.chain(transpilers).chain(engines).collect();
        all.sort_by_key(|implementation| !implementation.subject);
        all
    }
}
