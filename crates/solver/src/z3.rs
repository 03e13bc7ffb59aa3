//! Z3 as a long-lived child process that speaks SMT-LIB.
//!
//! Work is bounded by Z3's resource counter, which gives the same answer every time. The clock is only a backstop:
//! at its limit the process is killed, and the next query starts another.

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use polyjury_system::{Child, fetch};

/// The newest wheel that runs on the C library of Debian 12 and Ubuntu 22.04 and whose speed was measured here.
const WHEEL_VERSION: &str = "4.15.4.0";
const RESOURCE_LIMIT: u32 = 150_000;
const TIME_LIMIT: Duration = Duration::from_secs(1);
const MEMORY_LIMIT: u64 = 512 << 20;
const END: &str = "end-of-reply";
const LONGEST_REPLY: usize = 1 << 20;

/// Finds a working Z3: `POLYJURY_Z3`, then PATH, then the cache, where it is fetched to if need be.
pub fn locate() -> Result<PathBuf> {
    let chosen = std::env::var_os("POLYJURY_Z3").filter(|path| !path.is_empty()).map(PathBuf::from);
    let fetched = || anyhow::Ok(fetch::pip("z3-solver", WHEEL_VERSION)?.join("bin").join("z3"));
    let program = chosen.or_else(|| which::which("z3").ok()).map_or_else(fetched, Ok);
    let tested = program.and_then(|program| {
        let reply = Z3::new(program.clone())
            .ask("(check-sat)")
            .with_context(|| format!("{} does not work", program.display()))?;
        ensure!(reply.trim() == "sat", "{} does not answer as Z3 does", program.display());
        Ok(program)
    });
    tested.map_err(|error| {
        anyhow::anyhow!(
            "polyjury needs the Z3 solver: {error:#}\n  put z3 on PATH (apt install z3, brew install z3, or pip install z3-solver), \
             or set POLYJURY_Z3 to it"
        )
    })
}

pub(crate) struct Z3 {
    program: PathBuf,
    child: Option<Child>,
}

impl Z3 {
    pub fn new(program: PathBuf) -> Z3 {
        Z3 { program, child: None }
    }

    /// Whether a query's scope is still open in the process.
    pub fn is_running(&self) -> bool {
        self.child.is_some()
    }

    /// Whether a new process solves a trivial query.
    pub fn works(&mut self) -> bool {
        self.child = None;
        let query = "(push)(declare-const x Int)(assert (= x 7))(check-sat)(get-value (x))";
        let values = self.ask(query).ok().and_then(|reply| read_values(reply.trim().strip_prefix("sat")?));
        values == Some(vec![7.0])
    }

    /// Sends commands and returns all that they print. After an error the process is gone.
    pub fn ask(&mut self, commands: &str) -> Result<String> {
        let mut child = match self.child.take() {
            Some(child) => child,
            None => {
                let mut command = Command::new(&self.program);
                command.args(["-in", "-smt2"]);
                let mut child = Child::spawn(command, MEMORY_LIMIT)?;
                child.send(&format!("(set-option :rlimit {RESOURCE_LIMIT})(set-option :smt.arith.solver 2)"));
                child
            }
        };
        child.send(&format!("{commands}(echo \"{END}\")"));
        let mut reply = String::new();
        while reply.len() < LONGEST_REPLY {
            match child.read_line("", TIME_LIMIT) {
                Ok(line) if line.contains(END) => {
                    self.child = Some(child);
                    return Ok(reply);
                }
                Ok(line) => reply.extend([line.as_str(), "\n"]),
                Err(stop) => bail!(stop),
            }
        }
        bail!("its reply does not end")
    }
}

#[derive(Debug, PartialEq)]
enum Expression<'a> {
    Atom(&'a str),
    List(Vec<Expression<'a>>),
}

fn parse(text: &str) -> Option<Expression<'_>> {
    const DEEPEST: usize = 64;
    let mut open = vec![Vec::new()];
    for piece in text.split_inclusive(['(', ')']) {
        open.last_mut()?.extend(piece.trim_end_matches(['(', ')']).split_whitespace().map(Expression::Atom));
        if piece.ends_with('(') {
            (open.len() < DEEPEST).then(|| open.push(Vec::new()))?;
        } else if piece.ends_with(')') {
            let finished = Expression::List(open.pop()?);
            open.last_mut()?.push(finished);
        }
    }
    open.pop().filter(|top| open.is_empty() && top.len() == 1)?.pop()
}

fn number(expression: &Expression<'_>) -> Option<f64> {
    match expression {
        Expression::Atom("true") => Some(1.0),
        Expression::Atom("false") => Some(0.0),
        Expression::Atom(digits) => digits.trim_end_matches('?').parse().ok(),
        Expression::List(parts) => match parts.as_slice() {
            [Expression::Atom("-"), operand] => Some(-number(operand)?),
            [Expression::Atom("/"), above, below] => Some(number(above)? / number(below)?),
            _ => None,
        },
    }
}

/// Reads the reply to `get-value`: one number for each term asked about, with 1 and 0 for true and false.
pub fn read_values(reply: &str) -> Option<Vec<f64>> {
    let Expression::List(pairs) = parse(reply)? else { return None };
    let value = |pair: &Expression<'_>| match pair {
        Expression::List(parts) if parts.len() == 2 => number(&parts[1]),
        _ => None,
    };
    pairs.iter().map(value).collect()
}
