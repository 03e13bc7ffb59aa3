//! An implementation without ECMA-402 may have no time zone but UTC, and then refuses every regional one:
//! <https://tc39.es/ecma262/#sec-availablenamedtimezoneidentifiers>

use polyjury_case::zones::SETTLED_ZONES;
use polyjury_case::{Case, Completion, Outcome};

/// A script that is silent only in such an implementation. One that takes any of the zones must get them all right.
pub fn utc_only_test() -> String {
    format!(
        r#"(function () {{
  function refuses(zone) {{
    try {{ new Temporal.ZonedDateTime(BigInt(0), zone); }} catch (error) {{ return error instanceof RangeError; }}
    return false;
  }}
  if (typeof Intl !== "undefined" || refuses("UTC") || !{SETTLED_ZONES:?}.every(refuses)) throw 0;
}})();"#
    )
}

/// Whether the outcome may be such a refusal.
pub fn may_be_refusal(builtin: &str, case: &Case, outcome: &Outcome) -> bool {
    let is_range_error =
        |end: &Completion| matches!(end, Completion::Throw(error) if error.error_type() == Some("RangeError"));
    case.needs_regional_zone(builtin)
        && outcome.observation().is_some_and(|seen| seen.completions.iter().any(is_range_error))
}
