//! `eval`: runs a piece of code on each implementation, and shows the answers side by side. It judges nothing.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use polyjury_case::{Builtin, ScriptEnd, Text, catalogue};
use polyjury_executor::{Engine, Isolation};
use polyjury_polyfill::Polyfill;
use polyjury_report::visible;
use polyjury_transpiler::Compilation;
use serde::Serialize;

use crate::cli::{self, Execution};
use crate::config::Config;
use crate::output::print;
use crate::panel::{Panel, engine_label};
use crate::parallel::in_parallel;
use crate::pipeline::host;
use crate::spares::Spares;
use crate::worker;

#[derive(Serialize)]
struct Answer {
    implementation: String,
    subject: bool,
    result: String,
}

/// An engine, and the script of a polyfill that it hosts.
type Implementation = (Arc<Engine>, Option<String>);
/// A label, whether it is a subject's, and what runs the code.
type Asked = (String, bool, Implementation);

fn loaded(polyfill: &Polyfill, builtin: Option<&Builtin>, panel: &Panel, spares: &Spares) -> Result<Implementation> {
    let label = &polyfill.label;
    let builtin = builtin.with_context(|| {
        format!("{label} is a polyfill, and is loaded for one built-in\n  name it with --builtin NAME")
    })?;
    let hosted = worker::prepare_in_worker(polyfill, &builtin.name)?.ready().and_then(|mut ready| {
        let [engine, _] = host::choose(panel, spares, builtin, &mut ready)?;
        Ok((engine, Some(ready.installation.source)))
    });
    hosted.or_else(|reason| bail!("cannot load {} from {label}: {reason}", builtin.name))
}

fn result_of(code: &str, (engine, polyfill): &Implementation) -> Result<String> {
    // MuJS has only the direct `eval`. It stands outside `showEnding`, so that the code sees none of our names.
    let show = include_str!("../../js/show.js");
    let script = format!("({show}\n)(function () {{ return eval({}); }})", Text::from(code));
    Ok(match engine.start(polyfill.as_deref(), None).script(&script, Isolation::Shared)? {
        ScriptEnd::Threw(words) => words,
        ScriptEnd::Hung => "hangs".to_owned(),
        ScriptEnd::Crashed(how) => format!("crashes: {how}"),
        ScriptEnd::Undecided | ScriptEnd::Silent | ScriptEnd::LeftRejection => "gives no answer".to_owned(),
    })
}

fn table(answers: &[Answer]) -> String {
    let width = answers.iter().map(|answer| visible(&answer.implementation).chars().count()).max().unwrap_or(0);
    let line = |answer: &Answer| format!("{:width$}  {}\n", visible(&answer.implementation), visible(&answer.result));
    answers.iter().map(line).collect()
}

pub fn eval(arguments: cli::Eval, config: &Config) -> Result<()> {
    let cli::Eval { code, subjects, builtin, engines, host, json } = arguments;
    let execution = config.execution(Execution { engines, host, ..Execution::default() });
    let registry = config.registry()?;
    let mut panel = Panel::assemble(config, &config.subjects(subjects), &[], &execution)?;
    panel.declare(builtin.as_slice());
    let builtin = builtin.as_deref().map(catalogue::resolve).transpose()?;
    let spares = Spares::new(registry, config.spare_engines());
    let mut asked: Vec<Asked> = Vec::new();
    for polyfill in panel.polyfills.iter().map(|participant| &participant.implementation) {
        asked.push((polyfill.label.clone(), true, loaded(polyfill, builtin.as_ref(), &panel, &spares)?));
    }
    for participant in &panel.engines {
        let engine = &participant.implementation;
        asked.push((engine_label(engine), participant.is_subject, (Arc::clone(engine), None)));
    }
    asked.sort_by_key(|(_, is_subject, _)| !is_subject);
    let answer = |(label, subject, implementation): &Asked| {
        Ok(Answer { implementation: label.clone(), subject: *subject, result: result_of(&code, implementation)? })
    };
    let mut answers = Vec::new();
    for transpiler in &panel.transpilers {
        let host = (Arc::clone(&panel.hosts[0]), None);
        let result = match &*transpiler.compile_for(&mut *host.0.start(None, None), &code)? {
            Compilation::Script(output, _) => result_of(output, &host)?,
            Compilation::Refused => "refuses to lower it".to_owned(),
            Compilation::Failed(how) => how.clone(),
        };
        answers.push(Answer { implementation: transpiler.label(), subject: true, result });
    }
    answers.extend(in_parallel(&asked, config.scope(cli::Scope::default()).jobs(), answer)?);
    print(&if json { serde_json::to_string_pretty(&answers)? + "\n" } else { table(&answers) });
    Ok(())
}
