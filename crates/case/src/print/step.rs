//! One step as an expression.

use super::literal::{self, member, owner_expression};
use super::writer::{Fidelity, Logging, Writer};
use crate::{Action, Buffer, Builtin, Form, Manner, ObjectKind, Slot, Step, Text, Use, Value, catalogue};

/// What a pause calls. It waits for a timer, and then ends as the promise has, or gives `"pending"`.
pub(super) const SETTLED: [&str; 8] = [
    "function settled(promise, delay) {",
    "  return new Promise(function (resolve) {",
    "    var end = \"pending\";",
    "    function keep() { end = promise; }",
    "    Promise.resolve(promise).then(keep, keep);",
    "    setTimeout(function () { resolve(end); }, delay);",
    "  });",
    "}",
];

/// An expression for a promise of the engine's own, which is fulfilled after more jobs than any reaction waits for.
pub const ENGINE_JOBS: &str = "(async function () { for (var job = 0; job < 20; job++) await job; })()";

/// A function that calls its first argument on the others until an optimizing compiler has had time to take over, and
/// gives the last result. Such compilers work in the background, so no count alone is enough.
pub fn hot_caller(arguments: usize) -> String {
    let operands: String = (0..arguments).map(|position| format!(", a{position}")).collect();
    format!(
        "function (f, receiver{operands}) {{ function hot() {{ return f.call(receiver{operands}); }} \
         for (var last, end = Date.now() + 25, i = 0; i < 2000000 && (i < 2 || i % 256 || Date.now() < end); i++) last = hot(); \
         return last; }}"
    )
}

/// A function that calls its first argument on the others where the stack has just run out, and then one frame further up
/// until the call returns. So the call meets the end of the stack at each of its own checks in turn.
/// A call that throws anyway does so first, and not once for each frame.
pub fn deep_caller(arguments: usize) -> String {
    let operands: String = (0..arguments).map(|position| format!(", a{position}")).collect();
    format!(
        "function (f, receiver{operands}) {{ f.call(receiver{operands}); \
         return (function dive() {{ try {{ return dive(); }} catch (error) {{ return f.call(receiver{operands}); }} }})(); }}"
    )
}

/// A parser would join two literals itself.
fn remade_string(text: &Text, manner: Manner) -> String {
    let (first, second) = text.split_at(text.len() / 2);
    let padding = [u16::from(b'?')];
    match manner {
        Manner::Joined => format!("{}.concat({})", Text(first.to_vec()), Text(second.to_vec())),
        _ => format!("{}.slice(1, -1)", Text([&padding, &text[..], &padding].concat())),
    }
}

pub(super) fn descriptor_of(builtin: &Builtin) -> String {
    let owner = owner_expression(&builtin.owner);
    format!("Object.getOwnPropertyDescriptor({owner}, {})", literal::key_expression(&builtin.key))
}

/// An expression that a member access or a call can follow, also at the start of a statement.
fn as_base(expression: &str) -> String {
    let starts_oddly = expression.starts_with(|first: char| first.is_ascii_digit() || "-{".contains(first));
    let is_definition = ["function", "class ", "()"].iter().any(|start| expression.starts_with(start));
    if starts_oddly || is_definition { format!("({expression})") } else { expression.to_owned() }
}

impl Writer<'_> {
    /// `slot` gives the slot of each operand.
    pub fn operands(&mut self, step: &Step, slot: impl Fn(usize) -> Slot) -> Vec<String> {
        step.operands().enumerate().map(|(position, operand)| self.value(&slot(position), operand)).collect()
    }

    /// `operands` are the receiver and the arguments, as they are written.
    pub fn step(&mut self, step: &Step, operands: &[String]) -> String {
        let (this, args) = (&operands[0], operands[1..].join(", "));
        let base = as_base(this);
        let is_buffer = self.case.resolve(&step.this).type_name() == "arraybuffer";
        let buffer = if is_buffer { base.clone() } else { format!("{base}.buffer") };
        self.needs_strict |= matches!(step.action, Action::Set(_) | Action::Delete(_));
        match &step.action {
            Action::Call | Action::Construct | Action::Shape => self.use_of_builtin(step, this, &args),
            Action::CallAs(Manner::Hot) => {
                format!("({})({}, {})", hot_caller(step.args.len()), self.callee(), operands.join(", "))
            }
            Action::CallAs(Manner::Deep) => {
                format!("({})({}, {})", deep_caller(step.args.len()), self.callee(), operands.join(", "))
            }
            Action::CallAs(Manner::Spread) => {
                let (last, others) = operands[1..].split_last().map_or(("", &[][..]), |(last, others)| (last, others));
                let others: String = others.iter().map(|other| format!("{other}, ")).collect();
                self.use_of_builtin(step, this, &format!("{others}...{last}"))
            }
            Action::CallAs(manner) => {
                let remade = |(value, written): (&Value, &String)| match value {
                    Value::String(text) => remade_string(text, *manner),
                    _ => written.clone(),
                };
                let operands: Vec<String> = step.operands().zip(operands).map(remade).collect();
                self.use_of_builtin(step, &operands[0], &operands[1..].join(", "))
            }
            Action::Member(name) => match catalogue::find(name) {
                Some(other) if other.form == Form::Method => format!("{base}{}({args})", member(&other.key)),
                other => format!("{base}{}", other.map(|other| member(&other.key)).unwrap_or_default()),
            },
            Action::Invoke(key) => format!("{base}{}({args})", self.member(key)),
            Action::Apply => format!("{base}({args})"),
            Action::New if this.contains('(') => format!("new ({this})({args})"),
            Action::New => format!("new {base}({args})"),
            Action::Get(key) => format!("{base}{}", self.member(key)),
            Action::Patch(key) if operands.len() == 3 => format!(
                "Object.defineProperty({this}, {}, {{ get: {}, set: {}, configurable: true }})",
                self.key(key),
                operands[1],
                operands[2]
            ),
            Action::Set(key) | Action::Patch(key) => format!("{base}{} = {args}", self.member(key)),
            Action::Delete(key) => format!("delete {base}{}", self.member(key)),
            Action::Freeze => format!("Object.freeze({this})"),
            Action::Detach => format!("{buffer}.transfer()"),
            Action::Resize(bytes) => format!("{buffer}.resize({bytes})"),
            Action::Keep | Action::Await => base,
            Action::Use(name) => match Use::named(name) {
                Some(known) if !known.is_chain() => {
                    format!("{}({this})", self.helper(&format!("{}Of", known.short_name()), known.source))
                }
                known => known.map(|known| known.expression(&base)).unwrap_or_default(),
            },
            Action::Pause(0) if step.this == Value::Undefined => "await settled()".to_owned(),
            Action::Pause(0) => format!("await settled({this})"),
            Action::Pause(delay) => format!("await settled({this}, {delay})"),
            Action::Jobs(count) => self.chain(*count),
            Action::EngineJobs => ENGINE_JOBS.to_owned(),
        }
    }

    fn chain(&self, count: u8) -> String {
        let link = |number| match self.logging {
            Logging::Off => ".then()".to_owned(),
            Logging::Labels => format!(".then(function () {{ log.push(\"job {number}\"); }})"),
            Logging::Values => ".then(function () { log.push({}); })".to_owned(),
        };
        "Promise.resolve()".to_owned() + &(1..=count).map(link).collect::<String>()
    }

    fn use_of_builtin(&self, step: &Step, this: &str, args: &str) -> String {
        let builtin = self.builtin;
        let (function, base) = (self.callee(), as_base(this));
        let with_this = if args.is_empty() { this.to_owned() } else { format!("{this}, {args}") };
        let (has_no_this, is_building) = (step.this == Value::Undefined, self.fidelity == Fidelity::Building);
        let direct = match self.case.resolve(&step.this) {
            // A result is not described. Where it is of another class, only a more faithful script passes.
            Value::Result(_) => !is_building,
            receiver => finds_builtin(builtin, receiver),
        };
        match step.action {
            Action::Shape if has_no_this => descriptor_of(builtin),
            Action::Shape => this.to_owned(),
            Action::Construct if has_no_this && !function.contains('(') => format!("new {function}({args})"),
            Action::Construct if has_no_this => format!("new ({function})({args})"),
            Action::Construct => format!("Reflect.construct({function}, [{args}], {this})"),
            _ if builtin.form == Form::Accessor => match args.is_empty() {
                true if direct => format!("{base}{}", member(&builtin.key)),
                true => format!("{}.get.call({this})", descriptor_of(builtin)),
                false => format!("{}.set.call({with_this})", descriptor_of(builtin)),
            },
            _ if builtin.is_bound && !direct => format!("{}.get.call({this})({args})", descriptor_of(builtin)),
            _ if is_building && !builtin.is_bound => format!("{function}.apply({this}, [{args}])"),
            _ if (builtin.is_global() || builtin.is_syntax()) && has_no_this => format!("{function}({args})"),
            _ if direct => format!("{base}{}({args})", member(&builtin.key)),
            _ => format!("{function}.call({with_this})"),
        }
    }
}

/// Whether looking the built-in's key up on this receiver gives the built-in, and does nothing else.
fn finds_builtin(builtin: &Builtin, receiver: &Value) -> bool {
    let class = match receiver {
        Value::Intrinsic(_) => return builtin.implied_receiver().as_ref() == Some(receiver),
        Value::String(_) => "String",
        Value::Number(_) => "Number",
        Value::Boolean(_) => "Boolean",
        Value::BigInt(_) => "BigInt",
        Value::Symbol(_) => "Symbol",
        Value::Object(object) if object.prototype.is_none() && object.property(&builtin.key).is_none() => {
            match &object.kind {
                ObjectKind::Subclass => return finds_builtin(builtin, &object.items[0]),
                ObjectKind::TypedArray { class, .. } if builtin.class() == class => class,
                // A script has to build these in several statements.
                ObjectKind::Error | ObjectKind::ArrayBuffer { buffer: Buffer::Detached } => return false,
                _ => return object.owner_of_methods() == Some(&builtin.owner),
            }
        }
        _ => return false,
    };
    builtin.owner.strip_suffix(".prototype") == Some(class)
}
