//! Places where hosts differ on URLs, events and signals, and the vote cannot say that any is wrong.

use polyjury_case::{Action, Value};

use super::Call;

/// Chromium may fire a timer up to 8 ms late, to wake up less often.
const TIMER_SLACK: f64 = 12.0;

/// Web IDL has a method of `EventTarget` without a receiver act on the global object, and Node's is no event target.
pub fn acts_on_global(call: &Call) -> bool {
    let is_global =
        |this: &Value| matches!(this, Value::Undefined | Value::Null) || *this == Value::intrinsic("globalThis");
    !call.case.is_shape() && call.case.steps.iter().any(|step| step.uses_builtin() && is_global(&step.this))
}

pub fn names_file_url(call: &Call) -> bool {
    let is_file = |text: String| text.trim_start().to_lowercase().starts_with("file:");
    call.case.any(|value| matches!(value, Value::String(text) if is_file(text.to_lossy())))
}

/// HTML orders timers only within one API, so a signal's may fire on either side of a pause that ends at about that time.
pub fn times_out_near_pause(call: &Call) -> bool {
    let delay = |value: &Value| match value {
        Value::Number(number) => Some(number.0),
        Value::String(text) => text.to_lossy().trim().parse().ok(),
        _ => None,
    };
    let pauses = call.case.steps.iter().filter_map(|step| match step.action {
        Action::Pause(milliseconds @ 1..) => Some(f64::from(milliseconds)),
        _ => None,
    });
    let is_near =
        |pause: f64| call.case.any(|value| delay(value).is_some_and(|delay| (delay - pause).abs() < TIMER_SLACK));
    pauses.into_iter().any(is_near)
}
