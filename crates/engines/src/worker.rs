//! The process side of an embedded engine: `polyjury __engine NAME` answers requests on standard input.

use std::io::{BufRead, Write};

use anyhow::{Result, bail};

use crate::harness::REPLY_PREFIX;
use crate::{boa, quickjs};

/// The hidden subcommand that leads here.
pub const COMMAND: &str = "__engine";

const QUICKJS_MEMORY: usize = 256 << 20;

pub fn serve(engine: &str) -> Result<()> {
    match engine {
        "quickjs" => {
            let realm = quickjs::Realm::new(QUICKJS_MEMORY)?;
            answer(|request| {
                realm.ask(request, if request.starts_with(['C', 'P']) { quickjs::CASE_BUDGET } else { u32::MAX })
            })
        }
        "boa" => {
            let mut realm = boa::Realm::new()?;
            answer(|request| realm.ask(request))
        }
        _ => bail!("{engine:?} is not an embedded engine"),
    }
}

fn answer(mut ask: impl FnMut(&str) -> String) -> Result<()> {
    let mut output = std::io::stdout().lock();
    for request in std::io::stdin().lock().lines() {
        output.write_all(format!("{REPLY_PREFIX}{}\n", ask(&request?)).as_bytes())?;
    }
    Ok(())
}
