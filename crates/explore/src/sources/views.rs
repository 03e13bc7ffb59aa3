//! Programs around a buffer that is resized or detached: with a second view of it, or while `new.target` is read.
//!
//! An engine caches the length and the address of each view, and has to bring all of them up to date. A slip shows in
//! a view that the call was never given.

use fastrand::Rng;
use polyjury_case::{Action, Buffer, Builtin, Case, Key, Object, ObjectKind, Reply, Slot, Step, Turn, Value};

use crate::user_code::{functions, running};
use crate::{covering, edges, pool};

/// Each class of view, with the bytes of one element.
const CLASSES: [(&str, usize); 4] = [("Uint8Array", 1), ("Int16Array", 2), ("Float64Array", 8), ("DataView", 1)];
/// A second view follows the buffer's length or has one of its own, from the start or from its second element.
const LAYOUTS: [(usize, Option<usize>); 4] = [(0, None), (1, None), (0, Some(1)), (1, Some(2))];

fn on_buffer(value: &Value) -> Option<&Object> {
    let has_buffer = |object: &&Object| {
        matches!(
            object.kind,
            ObjectKind::TypedArray { .. } | ObjectKind::DataView { .. } | ObjectKind::ArrayBuffer { .. }
        )
    };
    value.as_object().filter(has_buffer)
}

/// The case with one of its buffers resizable, in each way, and the input that has it.
fn resizable(case: &Case) -> Vec<(Case, usize)> {
    let variants = |(input, value): (usize, &Value)| {
        let is_view = on_buffer(value).map(|object| !matches!(object.kind, ObjectKind::ArrayBuffer { .. }));
        let buffers =
            is_view.map(|_| Buffer::Resizable).into_iter().chain((is_view == Some(true)).then_some(Buffer::Bounded));
        Vec::from_iter(
            buffers.filter_map(|buffer| Some((case.with(&Slot::input(input), value.on_buffer(buffer))?, input))),
        )
    };
    case.inputs().enumerate().flat_map(variants).collect()
}

/// Nothing, or the buffer is detached, emptied, cut within or at an element, or grown by a byte or by an element.
fn change(case: &Case, input: usize, choice: usize) -> Option<Step> {
    let object = on_buffer(case.input(input)?)?;
    let bytes = object.items.len() * object.element_size();
    let sizes = [0, 1, bytes / 2, bytes.saturating_sub(1), bytes + 1, bytes + 8];
    let action = if choice == 1 { Action::Detach } else { Action::Resize(*sizes.get(choice.checked_sub(2)?)? as u32) };
    Some(Step::on(Value::Same(input), action))
}
const CHANGES: usize = 8;

/// `chosen` has a class, a layout, and a change for before the call and for after it.
fn with_second_view(mut case: Case, input: usize, chosen: &[usize]) -> Case {
    let ((class, size), (offset, length)) = (CLASSES[chosen[0]], LAYOUTS[chosen[1]]);
    let before_call = |case: &mut Case, step| {
        case.insert(case.focus, step);
        Value::Result(case.focus - 1)
    };
    let buffer = match case.input(input).map(Value::type_name) {
        Some("arraybuffer") => Value::Same(input),
        _ => before_call(&mut case, Step::on(Value::Same(input), Action::Get(Key::name("buffer")))),
    };
    let place = [Some(offset * size), length].into_iter().flatten().map(|number| Value::number(number as f64));
    let view = before_call(
        &mut case,
        Step::new(Action::New, Value::intrinsic(class), std::iter::once(buffer).chain(place).collect()),
    );
    change(&case, input, chosen[2]).map(|step| before_call(&mut case, step));
    let after = change(&case, input, chosen[3]);
    let read = |index: u64| match class {
        "DataView" => Step::invoke(view.clone(), "getUint8", vec![Value::number(index as f64)]),
        _ => Step::on(view.clone(), Action::Get(Key::Index(index))),
    };
    let sizes = ["byteLength", "byteOffset"].map(|name| Step::on(view.clone(), Action::Get(Key::name(name))));
    case.then(after.into_iter().chain(sizes).chain([0, 1, 4, 8].map(read)))
}

/// The buffer changes as the constructor reads the prototype of `new.target`.
fn with_meddling_new_target(case: &Case, input: usize, choice: usize) -> Option<Case> {
    let trap =
        Value::running([Turn { steps: vec![change(case, input, choice)?], reply: Reply::Return(Value::Undefined) }]);
    let new_target = pool::edited(pool::proxy(Value::function([])), |proxy| proxy.set(Key::name("get"), trap));
    case.with(&Slot::input(0), new_target)
}

/// Each ordinary call with each change to its buffer, made in each place where it runs user code. The other inputs stay
/// ordinary, so that the call gets past its checks, to where it uses a length or an address that it read before.
pub fn changed_during_call(seeds: &[Case]) -> Vec<Case> {
    let mut cases = Vec::new();
    for (call, input) in seeds.iter().filter(|seed| seed.wait().is_none()).flat_map(resizable) {
        let Some(object) = call.input(input).and_then(on_buffer) else { continue };
        let bytes = object.items.len() * object.element_size();
        // One element fewer leaves most indices valid, and the greatest size makes an allocator move the block.
        let sizes = [bytes.saturating_sub(object.element_size()), bytes + Buffer::GROWTH, 0];
        for (watched, function) in functions(&call) {
            let steps = sizes.map(|size| Step::on(Value::Same(input), Action::Resize(size as u32)));
            cases.extend(steps.into_iter().filter_map(|step| running(&watched, &function, 0, vec![step], false)));
        }
    }
    cases
}

/// Up to about `most` of each of the two sorts.
pub fn programs(builtin: &Builtin, seeds: &[Case], most: usize, random: &mut Rng) -> Vec<Case> {
    let mut calls = Vec::from_iter(seeds.iter().filter(|seed| seed.wait().is_none()).flat_map(resizable));
    let receivers = Vec::from_iter(calls.iter().filter(|(_, input)| *input == 0).map(|(call, _)| call.this().clone()));
    let at_edges = seeds.first().map(|full| edges::calls(builtin, full, &receivers, &[], most / 8, random));
    calls.extend(at_edges.into_iter().flatten().map(|(call, _)| (call, 0)));
    // A missing length makes a view follow its buffer.
    let shorter = |(call, input): &(Case, usize)| {
        Vec::from_iter((*input..call.args().len()).map(|count| (call.with_args(&call.args()[..count]), *input)))
    };
    calls.extend(Vec::from_iter(calls.iter().filter(|(call, _)| call.constructs()).flat_map(shorter)));
    if calls.is_empty() {
        return Vec::new();
    }
    let mut cases = Vec::new();
    for row in covering::rows(&[calls.len(), CLASSES.len(), LAYOUTS.len(), CHANGES, CHANGES], most, random) {
        let (call, input) = &calls[row[0]];
        cases.push(with_second_view(call.clone(), *input, &row[1..]));
        cases.extend(call.constructs().then(|| with_meddling_new_target(call, *input, row[3])).flatten());
    }
    cases
}
