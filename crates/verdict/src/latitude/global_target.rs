//! A method of `EventTarget` without a receiver. Web IDL has it act on the global object, and Node's is no event target.

use polyjury_case::Value;

use super::Call;

pub fn acts_on_global(call: &Call) -> bool {
    let is_global = |this: &Value| matches!(this, Value::Undefined | Value::Null) || *this == Value::intrinsic("globalThis");
    !call.case.is_shape() && call.case.steps.iter().any(|step| step.uses_builtin() && is_global(&step.this))
}
