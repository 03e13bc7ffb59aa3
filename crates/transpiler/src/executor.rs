//! Runs cases on a transpiler's output.
//!
//! Babel takes as long over one short function as over a dozen, so templates without parameters are compiled many to a
//! script. Nothing is blamed for that alone: a fault's reproducer is compiled by itself.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use anyhow::Result;
use polyjury_case::syntax::{self, Compiled, Template};
use polyjury_case::{Builtin, Case, Outcome, ScriptEnd, stable_hash};
use polyjury_executor::{Engine, Executor, Isolation, Mode, Run};

use crate::Transpiler;
use crate::output::is_valid;
use crate::transpiler::{Compilation, strict};

/// Each case is sent with the whole output of its batch, so a larger one costs the host more than it saves the tool.
const BATCH: usize = 24;

/// What a host runs for a template, or the outcome that all its cases have.
type Code = Result<Compiled, Outcome>;

struct Lowered {
    transpiler: Arc<Transpiler>,
    host: Box<dyn Executor>,
    feature: Option<Builtin>,
    codes: HashMap<Arc<Template>, Code>,
}

impl Transpiler {
    /// Without a feature, the executor runs only scripts.
    pub fn on(self: &Arc<Self>, host: &Engine, feature: Option<&Builtin>) -> Box<dyn Executor> {
        let (transpiler, host) = (Arc::clone(self), host.start(None, feature));
        Box::new(Lowered { transpiler, host, feature: feature.cloned(), codes: HashMap::new() })
    }
}

impl Lowered {
    fn loads(&mut self, compilation: &Compilation) -> Result<bool> {
        let Compilation::Script(script, _) = compilation else { return Ok(false) };
        Ok(self.host.script(&format!("(function () {{ {script}\n}})();"), Isolation::Shared)?.passed())
    }

    /// A batch that does not compile or load is halved until the templates at fault stand alone.
    fn compile(&mut self, batch: &[&Arc<Template>]) -> Result<()> {
        let name = |position: usize| if batch.len() == 1 { "f".to_owned() } else { format!("f{position}") };
        let (names, functions): (Vec<_>, Vec<_>) =
            batch.iter().enumerate().map(|(at, template)| (name(at), template.source(&name(at)))).unzip();
        let source = strict(&functions.join("\n"));
        let compilation = match batch.len() {
            1 => self.transpiler.compile_for(&mut *self.host, &source)?,
            _ => self.transpiler.compile(&source)?,
        };
        if batch.len() > 1 && !self.loads(&compilation)? {
            return batch.chunks(batch.len().div_ceil(2)).try_for_each(|half| self.compile(half));
        }
        let code: Result<Arc<str>, _> = match &*compilation {
            Compilation::Script(script, _) => Ok(format!("{script}\nreturn [{}];", names.join(", ")).into()),
            Compilation::Refused => Err(Outcome::Unsupported),
            Compilation::Failed(how) => Err(Outcome::Crash(how.as_str().into())),
        };
        for (position, &template) in batch.iter().enumerate() {
            self.codes.insert(Arc::clone(template), code.clone().map(|code| Compiled { code, position }));
        }
        Ok(())
    }

    fn compile_new(&mut self, cases: &[&Case]) -> Result<()> {
        let (mut seen, mut nested) = (HashSet::new(), Vec::new());
        for template in cases.iter().filter_map(|case| case.template.as_ref()) {
            if self.codes.contains_key(template) || !seen.insert(template) {
                continue;
            }
            if template.is_whole() {
                self.compile(&[template])?;
            } else if is_valid(&template.source("f")) {
                nested.push(template);
            } else {
                self.codes.insert(Arc::clone(template), Err(Outcome::Unsupported));
            }
        }
        nested.chunks(BATCH).try_for_each(|batch| self.compile(batch))
    }

    /// The case as the host gets it.
    fn lowered(&self, case: &Case) -> Result<Case, Outcome> {
        let template = case.template.as_ref().ok_or(Outcome::Unsupported)?;
        let compiled = Some(self.codes[template].clone()?);
        Ok(Case { template: Some(Arc::new(Template { root: template.root.clone(), compiled })), ..case.clone() })
    }

    /// In the place of the code that a case runs: one number for its helpers, or for a template that needs none.
    /// A template without parameters has its rules to be told apart by.
    fn footprint(&self, case: &Case) -> Result<Run> {
        let Some(template) = case.template.as_ref().filter(|template| template.is_whole()) else {
            return Ok(Run::default());
        };
        let helpers = self.transpiler.lowering(template)?.helpers.join(" ");
        let code = if helpers.is_empty() { template.root.rule.name } else { &helpers };
        Ok(Run { covered: vec![stable_hash(code) as usize % (1 << 16)], ..Run::default() })
    }
}

impl Executor for Lowered {
    /// A version that is older than a recent feature cannot be blamed for not knowing it.
    fn has_target(&mut self) -> Result<bool> {
        let Some(probe) = self.feature.as_ref().and_then(syntax::probe) else { return Ok(false) };
        Ok(match *self.transpiler.compile_function(&probe.source("f"))? {
            Compilation::Script(..) => true,
            Compilation::Refused => false,
            Compilation::Failed(_) => !probe.rules().iter().any(|rule| rule.is_recent),
        })
    }

    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        if mode == Mode::Covering {
            let mut known = HashMap::new();
            let footprint = |case: &Case| match known.get(&case.template) {
                Some(run) => Ok(Run::clone(run)),
                None => self.footprint(case).inspect(|run| drop(known.insert(case.template.clone(), run.clone()))),
            };
            return cases.iter().copied().map(footprint).collect();
        }
        // The inputs are built without the tool, whatever it makes of the template.
        if mode == Mode::WithoutTarget {
            return self.host.run(cases, mode);
        }
        self.compile_new(cases)?;
        let lowered = Vec::from_iter(cases.iter().map(|case| self.lowered(case)));
        // Every request holds a whole output, so they are not all made at once.
        let (runnable, mut runs) = (Vec::from_iter(lowered.iter().flatten()), Vec::new());
        for some in runnable.chunks(2 * BATCH) {
            runs.extend(self.host.run(some, mode.clone())?);
        }
        let mut runs = runs.into_iter();
        Ok(lowered.into_iter().filter_map(|own| own.map_or_else(|end| Some(end.into()), |_| runs.next())).collect())
    }

    fn script(&mut self, source: &str, isolation: Isolation) -> Result<ScriptEnd> {
        match &*self.transpiler.compile_for(&mut *self.host, source)? {
            Compilation::Script(script, _) => self.host.script(script, isolation),
            Compilation::Refused => Ok(ScriptEnd::Undecided),
            Compilation::Failed(how) => Ok(ScriptEnd::Crashed(how.clone())),
        }
    }

    /// A template that is run next is compiled without its batch, in which a tool numbers its variables otherwise.
    fn restart(&mut self) -> Result<()> {
        self.codes.clear();
        self.host.restart()
    }
}
