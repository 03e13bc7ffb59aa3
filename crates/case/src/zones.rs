//! The time zones and calendars that a case names.

use crate::{Action, Case, Step, Value, catalogue};

/// No release of the time zone database since 2022 has changed the past of these.
pub const SETTLED_ZONES: [&str; 6] = [
    "Africa/Monrovia",
    "America/New_York",
    "America/Sao_Paulo",
    "Australia/Lord_Howe",
    "Europe/London",
    "Pacific/Apia",
];
const AREAS: &str = "africa america antarctica arctic asia atlantic australia etc europe indian pacific";
/// The built-ins that look a zone up by its name. The others ignore the zone in a text.
const LOOKING_UP: &str = "Temporal.ZonedDateTime Temporal.ZonedDateTime.from Temporal.ZonedDateTime.compare
    Temporal.ZonedDateTime.prototype.equals Temporal.ZonedDateTime.prototype.since Temporal.ZonedDateTime.prototype.until
    Temporal.ZonedDateTime.prototype.withTimeZone Temporal.*.toZonedDateTime* Temporal.Instant.prototype.toString
    Temporal.Duration.compare Temporal.Duration.prototype.round Temporal.Duration.prototype.total";

/// A text's own words, and those of its annotations.
fn names(value: &Value) -> Vec<String> {
    let Value::String(text) = value else { return Vec::new() };
    text.to_lossy().to_ascii_lowercase().split(['[', ']', '!', '=']).map(str::to_owned).collect()
}

/// The name must be in lower case.
pub fn is_regional_zone(name: &str) -> bool {
    name.split_once('/').is_some_and(|(area, _)| AREAS.split(' ').any(|known| known == area))
}

impl Case {
    /// Whether one of its texts, or an annotation in one, passes the test in lower case.
    pub fn names_one(&self, test: &dyn Fn(&str) -> bool) -> bool {
        self.any(|value| names(value).iter().any(|name| test(name)))
    }

    /// Whether it names a regional zone, and calls a built-in that would look that up.
    pub fn needs_regional_zone(&self, builtin: &str) -> bool {
        let looks_up = |name: &str| LOOKING_UP.split_whitespace().any(|pattern| catalogue::matches(pattern, name));
        let calls_one = |step: &Step| matches!(&step.action, Action::Member(name) if looks_up(name));
        builtin.starts_with("Temporal.")
            && (looks_up(builtin) || self.steps.iter().any(calls_one))
            && self.names_one(&is_regional_zone)
    }
}
