//! The command line. See `ARCHITECTURE.md` for how the stages fit together.

mod baseline_files;
mod builds;
mod cli;
mod commands;
mod config;
mod gate;
mod omissions;
mod output;
mod panel;
mod parallel;
mod pipeline;
mod provenance;
mod reuse;
mod run_folder;
mod second_opinion;
mod selection;
mod spares;
mod specification;
mod suite;
mod task;
mod worker;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};
use polyjury_system::{temporary, tie};

use crate::cli::{Cli, Command};
use crate::config::Config;

/// Boa and the tracer spend a tenth of their time in the system allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// How a job that could be done ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Clean,
    Faults,
    /// `recheck` has no build of an engine to try. `git bisect run` then skips the commit.
    Unbuilt,
}

fn run(cli: Cli) -> Result<Ending> {
    temporary::remove_on_signal()?;
    let config = || Config::load(cli.config.as_deref());
    match cli.command {
        Command::Check(arguments) => return commands::check::check(arguments, config()?),
        Command::Audit(arguments) => return commands::audit::audit(arguments, config()?),
        Command::Run(arguments) => return commands::check::run(arguments, config()?),
        Command::Merge(arguments) => return commands::merge::merge(arguments),
        Command::Recheck(arguments) => return commands::recheck::recheck(arguments, &config()?),
        Command::Show(arguments) => commands::show::show(arguments, &config()?)?,
        Command::Generate(arguments) => commands::check::generate(arguments, config()?)?,
        Command::Eval(arguments) => commands::eval::eval(arguments, &config()?)?,
        Command::Explore(arguments) => commands::explore::explore(arguments)?,
        Command::Export(arguments) => commands::export::export(arguments, config()?)?,
        Command::Coverage(arguments) => commands::coverage::coverage(arguments, config()?)?,
        Command::Engines(arguments) => commands::engines::engines(arguments, &config()?)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "polyjury", &mut script);
            output::print_verbatim(&script);
        }
    }
    Ok(Ending::Clean)
}

fn main() -> ExitCode {
    let arguments: Vec<String> =
        std::env::args_os().skip(1).take(4).map(|argument| argument.to_string_lossy().into_owned()).collect();
    let result = match arguments.as_slice() {
        [command, rest @ ..] if command == polyjury_engines::worker::COMMAND => {
            tie::from_inside();
            polyjury_engines::worker::serve(rest).map(|()| Ending::Clean)
        }
        [command] if command == worker::COMMAND => {
            tie::from_inside();
            worker::serve().map(|()| Ending::Clean)
        }
        _ => run(Cli::parse()),
    };
    worker::end_idle();
    polyjury_engines::end_browsers();
    temporary::remove_all();
    match result {
        Ok(Ending::Clean) => ExitCode::SUCCESS,
        Ok(Ending::Faults) => ExitCode::from(1),
        Ok(Ending::Unbuilt) => ExitCode::from(125),
        Err(error) => {
            output::report_error(&error);
            ExitCode::from(2)
        }
    }
}
