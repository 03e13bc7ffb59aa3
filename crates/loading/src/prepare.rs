//! Chooses the script that installs a built-in.
//!
//! **A polyfill counts as tested only if what it installed answers, and a fault caused by our way of loading is a
//! false alarm.** So a script that leaves the native in place and does not call it is best. Where the polyfill calls
//! the native, removing that is preferred only if the polyfill does as well without it. Another native under the
//! built-in's name comes last.

use anyhow::Result;
use polyjury_case::Builtin;
use polyjury_explore::{Evidence, Script, examine};
use polyjury_polyfill::{DECLINED, Installation, Native, Polyfill, host};
use serde::{Deserialize, Serialize};

use crate::crash::{self, Crash};
use crate::discover::{behind_host_test, behind_other_test};
use crate::failure::loadable;
use crate::gaps::{missing_members, needed_global};
use crate::ponyfill::{Ponyfills, Substitute};
use crate::realm::{keeps_methods, leaves_native};

pub const NOT_INSTALLED: &str = "it does not install this built-in";

#[derive(Serialize, Deserialize)]
pub enum Prepared {
    Ready(Box<Ready>),
    /// It is there to provide the built-in, and throws while it loads on an engine that lacks that.
    Crashes(Box<Crash>),
    /// There is nothing of the polyfill's to test.
    Skipped(String),
    /// There is, and the polyfill's own behaviour keeps us from it.
    Failed(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Ready {
    pub installation: Installation,
    pub only_forwards: bool,
    /// Whether an ordinary call was seen to go through the native, or may do so.
    pub calls_native: bool,
    /// Whether it takes any standard method for itself while it loads.
    pub keeps_methods: bool,
    /// Something of a host's that it cannot be right without.
    pub lacks: Option<String>,
    /// The script that leaves the native in place, where this one runs without a native and may yet be a wrapper of it.
    pub with_native: Option<Installation>,
    /// The members that instances are seen through and that its classes lack.
    pub missing_members: Vec<String>,
}

impl Prepared {
    /// An error says why there is nothing to run.
    pub fn ready(self) -> Result<Ready, String> {
        match self {
            Prepared::Ready(ready) => Ok(*ready),
            Prepared::Crashes(crash) => Err(format!("without the native, loading it {}", crash.message)),
            Prepared::Skipped(reason) | Prepared::Failed(reason) => Err(reason),
        }
    }
}

impl Ready {
    /// For a script of which nothing more is known.
    pub fn of(installation: Installation) -> Ready {
        let (lacks, with_native, missing_members) = Default::default();
        Ready {
            installation,
            only_forwards: false,
            calls_native: true,
            keeps_methods: true,
            lacks,
            with_native,
            missing_members,
        }
    }

    pub fn keep_native(&mut self) {
        self.calls_native = true;
        if let Some(script) = self.with_native.take() {
            self.installation = script;
        }
    }
}

type Examined = (Installation, Evidence);

/// The script, instrumented.
pub fn script(installation: &Installation) -> Result<Script> {
    Script::new(installation.source.clone(), installation.own_ranges())
}

fn mostly_throws(evidence: &Evidence) -> bool {
    evidence.throwing * 2 > evidence.returning
}

/// Whether `Object.prototype` has a method that shows through once the built-in is removed.
fn hides_inherited(builtin: &Builtin) -> bool {
    let is_inherited = ["toString", "toLocaleString", "valueOf"].iter().any(|name| builtin.key.is(name));
    is_inherited && builtin.owner != "Object.prototype"
}

/// A library that wraps the native throws without it, or wraps the inherited method and gives its results.
fn is_broken(builtin: &Builtin, installation: &Installation, evidence: &Evidence) -> bool {
    let wraps_inherited = installation.native == Native::Removed
        && hides_inherited(builtin)
        && evidence.disagreeing * 2 > evidence.returning;
    installation.may_need_native && installation.native != Native::Kept && (mostly_throws(evidence) || wraps_inherited)
}

fn load_failure(native: Native, error: &anyhow::Error) -> Prepared {
    let message = format!("{error:#}");
    match message.split_once(DECLINED) {
        Some((_, reason)) => Prepared::Skipped(reason.to_owned()),
        None if native == Native::Kept => Prepared::Failed(message.replace("\n  ", "; ")),
        // The advice on the second line is for a script that does not load at all.
        None => Prepared::Failed(format!("without the native, {}", message.lines().next().unwrap_or_default())),
    }
}

fn examined(builtin: &Builtin, installation: Installation) -> Result<Examined, Prepared> {
    let native = installation.native;
    let look = || {
        let (is_idle, installation) = match leaves_native(&installation.source, builtin) {
            Ok(is_idle) => (is_idle, installation),
            Err(_) => {
                let mended = loadable(installation)?;
                (leaves_native(&mended.source, builtin)?, mended)
            }
        };
        // Instrumented code takes many times as long to compile, and most scripts that are tried install nothing.
        let evidence =
            if is_idle { Evidence::default() } else { examine(builtin, script(&installation)?, host::LAST_USED)? };
        Ok((installation, evidence))
    };
    look().map_err(|error| load_failure(native, &error))
}

/// The best of the scripts in which the polyfill installs the built-in itself.
fn installed(builtin: &Builtin, installations: Vec<Installation>, obstacle: &mut Option<Prepared>) -> Option<Examined> {
    let (mut best, mut alias, mut has_installed): (Option<Examined>, _, _) = (None, None, false);
    for installation in installations {
        if installation.is_fallback && has_installed {
            break;
        }
        let (installation, evidence) = match examined(builtin, installation) {
            Ok(examined) => examined,
            Err(failure) => {
                obstacle.get_or_insert(failure);
                continue;
            }
        };
        // Its constructors may work only on the host that it will be moved to.
        let evidence = match evidence.lacks_inputs && needed_global(builtin, &installation, &evidence).is_some() {
            true => Evidence { installs: true, own_code_ran: true, lacks_inputs: false, ..evidence },
            false => evidence,
        };
        has_installed |= evidence.installs;
        if evidence.lacks_inputs && !builtin.is_global() {
            let reason = format!("its inputs cannot be built, since a constructor throws; check {}", builtin.class());
            obstacle.get_or_insert(Prepared::Failed(reason));
        }
        // What called the native may now call the inherited method, which need not show in ordinary calls.
        let may_wrap = evidence.calls_native || hides_inherited(builtin);
        let is_worse = |(_, known): &Examined| may_wrap || evidence.does_worse_than(known);
        if !evidence.installs || best.as_ref().is_some_and(is_worse) {
            continue;
        } else if is_broken(builtin, &installation, &evidence) {
            let reason = "it keeps the native where there is one, and cannot work without it";
            *obstacle = Some(Prepared::Failed(reason.to_owned()));
        } else if !evidence.own_code_ran {
            alias.get_or_insert((installation, Evidence { only_forwards: true, ..evidence }));
        } else if evidence.calls_native {
            best = Some((installation, evidence));
        } else {
            return Some((installation, evidence));
        }
    }
    best.or(alias)
}

/// The first script in which an export works in the built-in's place. Failing that, one in which it answers, unless it
/// `works_beside_native` and so only misses that. Another native under the built-in's name comes last.
fn exported(builtin: &Builtin, substitute: Substitute, obstacle: &mut Option<Prepared>) -> Option<Examined> {
    let (mut throwing, mut alias) = (None, None);
    let examined = substitute.installations.into_iter().filter_map(|one| examined(builtin, one).ok());
    for (installation, evidence) in examined.filter(|(_, evidence)| evidence.installs) {
        if !mostly_throws(&evidence) && evidence.own_code_ran {
            return Some((installation, evidence));
        } else if !mostly_throws(&evidence) {
            alias.get_or_insert((installation, Evidence { only_forwards: true, ..evidence }));
        } else if substitute.works_beside_native {
            *obstacle = Some(Prepared::Failed("its export calls the native, and cannot work in its place".to_owned()));
        } else if evidence.own_code_ran {
            throwing.get_or_insert((installation, evidence));
        }
    }
    throwing.or(alias)
}

/// `installations` are those that the polyfill has for the built-in.
pub fn prepare(polyfill: &Polyfill, builtin: &Builtin, installations: Vec<Installation>) -> Result<Prepared> {
    let mut obstacle = None;
    let without_native =
        installations.iter().find(|one| one.native == Native::Removed && polyfill.is_one_script()).cloned();
    let beside_native = installations.iter().find(|one| one.native == Native::Kept).cloned();
    let mut chosen = installed(builtin, installations, &mut obstacle);
    let is_exported = chosen.is_none();
    if chosen.is_none()
        && let Some(mut ponyfills) = Ponyfills::of(polyfill)?
        && let Some(substitute) = ponyfills.substitute(builtin)?
    {
        chosen = exported(builtin, substitute, &mut obstacle);
    }
    if chosen.is_none() && obstacle.is_none() {
        let script = without_native.and_then(|script| loadable(script).ok());
        let guarded =
            script.and_then(|one| behind_other_test(&one, builtin).or_else(|| behind_host_test(&one, builtin)));
        chosen = installed(builtin, Vec::from_iter(guarded), &mut obstacle);
    }
    let Some((installation, evidence)) = chosen else {
        let crash = beside_native.filter(|_| obstacle.is_some()).and_then(|script| crash::find(&script, builtin));
        let obstacle = crash.map(|crash| Prepared::Crashes(Box::new(crash))).or(obstacle);
        return Ok(obstacle.unwrap_or(Prepared::Skipped(NOT_INSTALLED.to_owned())));
    };
    let with_native = match installation.native {
        Native::Kept => (!evidence.has_native).then(|| installation.clone()),
        _ if is_exported => None,
        // QuickJS has no native of a web API to keep, so the script may need a stand-in for that.
        _ if builtin.standard.is_web() => beside_native.and_then(|script| loadable(script).ok()),
        _ => beside_native,
    };
    Ok(Prepared::Ready(Box::new(Ready {
        only_forwards: evidence.only_forwards,
        calls_native: evidence.calls_native || evidence.only_forwards,
        keeps_methods: keeps_methods(&installation.source, &builtin.name),
        lacks: needed_global(builtin, &installation, &evidence),
        missing_members: missing_members(builtin, &installation),
        with_native,
        installation,
    })))
}
