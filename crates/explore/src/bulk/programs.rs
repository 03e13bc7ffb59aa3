//! Everyday calls that need steps before them: inputs that share an object or a buffer, and streams that come in parts.

use polyjury_case::{Action, Case, Edge, Hint, Key, ObjectKind, Slot, Step, Value};

use super::draw::Draw;

/// Objects that lie deeper would take more steps to reach than a reader wants to follow.
const DEEPEST: usize = 2;
/// A longer stream is cut at a sample of its positions.
const MOST_CUTS: usize = 12;

fn is_view(value: &Value) -> bool {
    matches!(value.type_name(), "typedarray" | "dataview")
}

/// Adds a step just before the call, and gives its result.
fn before_call(case: &mut Case, step: Step) -> Value {
    case.insert(case.focus, step);
    Value::Result(case.focus - 1)
}

/// Adds the steps that read the value in a slot, which only properties lead to.
fn read(case: &mut Case, slot: &Slot) -> Value {
    let keys = slot.edges.iter().filter_map(|edge| if let Edge::Property(key) = edge { Some(key) } else { None });
    keys.fold(Value::Same(slot.input), |owner, key| before_call(case, Step::on(owner, Action::Get(key.clone()))))
}

impl Draw<'_> {
    /// The call after one property of its inputs has been set to an object that they hold elsewhere, or to the buffer of one.
    fn with_sharing(&mut self, call: &Case) -> Option<Case> {
        let is_reachable = |slot: &Slot| {
            let is_ordinary =
                |edge: &Edge| matches!(edge, Edge::Property(key) if !key.is("__proto__") && !key.is("length"));
            slot.step.is_none() && slot.edges.len() <= DEEPEST && slot.edges.iter().all(is_ordinary)
        };
        let mut nodes = call.nodes();
        nodes.retain(|(slot, value)| is_reachable(slot) && !value.is_function());
        // Of an input that is no data, such as the options, only a buffer may be one that the data holds.
        let is_place = |(slot, old): &&(Slot, &Value)| {
            let is_in_data = self.builtin.hint(slot.input).is_some_and(Hint::is_data);
            !slot.edges.is_empty() && (is_in_data || old.type_name() == "arraybuffer")
        };
        let (place, old) = self.random.choice(Vec::from_iter(nodes.iter().filter(is_place)))?;
        let objects = nodes.iter().filter(|(slot, value)| value.as_object().is_some() && !slot.is_within(place));
        // A cycle is rare in an application's data.
        let objects = Vec::from_iter(objects.filter(|(slot, _)| !place.is_within(slot) || self.random.u32(..4) == 0));
        let (source, shared) = self.random.choice(objects)?;
        let (mut case, (owner, Edge::Property(key))) = (call.clone(), place.parent()?) else { return None };
        let mut value = read(&mut case, source);
        if is_view(shared) && (old.type_name() == "arraybuffer" || self.random.bool()) {
            value = before_call(&mut case, Step::on(value, Action::Get(Key::name("buffer"))));
            if is_view(old) {
                value = before_call(&mut case, Step::new(Action::New, Value::intrinsic("Uint8Array"), vec![value]));
            }
        }
        let owner = read(&mut case, &owner);
        before_call(&mut case, Step::new(Action::Set(key.clone()), owner, vec![value]));
        Some(case)
    }

    /// Where a call hands bytes to a receiver that keeps state: the same bytes in two calls, cut at each position. The
    /// further arguments go to the first.
    fn cut_up(&mut self, call: &Case) -> Option<Vec<Case>> {
        let bytes =
            call.args().first()?.as_object().filter(|bytes| matches!(bytes.kind, ObjectKind::TypedArray { .. }))?;
        let part = |items: &[Value]| Value::from(polyjury_case::Object::new(bytes.kind.clone(), items.to_vec()));
        let cut = |position: usize| {
            let (first, rest) = bytes.items.split_at(position);
            let mut case = call.with_args(&[part(rest)]);
            before_call(
                &mut case,
                Step::new(Action::Call, Value::Same(0), [&[part(first)], &call.args()[1..]].concat()),
            );
            case
        };
        Some(self.random.choose_multiple(0..=bytes.items.len(), MOST_CUTS).into_iter().map(cut).collect())
    }

    pub(super) fn programs_from(&mut self, call: Case) -> Vec<Case> {
        let hides_state =
            self.builtin.changes_receiver && call.this().as_object().is_some_and(|own| own.class().is_some());
        if hides_state
            && self.chance(25)
            && let Some(streams) = self.cut_up(&call)
        {
            return streams;
        }
        let takes_data = self.builtin.parameters.iter().any(|hint| hint.is_data());
        vec![(takes_data && self.chance(35)).then(|| self.with_sharing(&call)).flatten().unwrap_or(call)]
    }
}
