//! Loads any function of a file as if it were a built-in, for `polyjury explore`.

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Hint, catalogue};
use polyjury_polyfill::{Installation, Polyfill};

use crate::failure::loadable;
use crate::realm::evaluate;

const GLOBAL: &str = "polyjuryFunction";
/// No built-in has more, and each multiplies the ordinary calls.
const MOST_PARAMETERS: usize = 8;

/// The function as a built-in, the script that installs it, and its name in the file.
pub fn expose(polyfill: &Polyfill, function: Option<&str>) -> Result<(Builtin, Installation, String)> {
    let (installation, name) = polyfill.exposing(function, GLOBAL)?;
    let installation = loadable(installation).with_context(|| format!("cannot load {}", polyfill.label))?;
    let length =
        evaluate(&installation.source, &format!("typeof {GLOBAL} === 'function' ? '' + {GLOBAL}.length : ''"))?;
    let length = length.parse::<usize>().ok().with_context(|| {
        format!("{} exports no such function\n  name one with --function, or a built-in with --builtin", polyfill.label)
    })?;
    let parameters = vec![Hint("index"); length.min(MOST_PARAMETERS)];
    Ok((Builtin { parameters, ..catalogue::resolve(GLOBAL)? }, installation, name))
}
