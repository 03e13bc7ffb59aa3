//! Models of the natives that polyfills lean on. The native itself always runs; a model only names its result.

mod array;
mod number;
mod regexp;
mod string;

use polyjury_case::Key;
use polyjury_solver::TermId;

use super::calls::Frame;
use super::{Concrete, Heap, Operand, Tracer};
use crate::trace::ChoiceKind;

type Model = fn(&mut Tracer, &Frame) -> Option<TermId>;

#[derive(Clone, Copy)]
pub enum Native {
    Call,
    Apply,
    Bind,
    ReflectApply,
    ReflectConstruct,
    Object,
    /// `Number`, `String` or `Boolean`: converts, and with `new`, boxes.
    Wrapper(Model),
    /// Its result depends only on the type of its receiver or argument.
    TypeTest,
    Get,
    Has,
    HasOwnProperty,
    Set,
    Define,
    Array(array::Method),
    RegExp(regexp::Method),
    /// A function from primitives to a primitive.
    Pure(Model),
}

/// Each native as an expression, which is evaluated before the polyfill loads.
pub fn all() -> Vec<(&'static str, Native)> {
    let general = [
        ("Function.prototype.call", Native::Call),
        ("Function.prototype.apply", Native::Apply),
        ("Function.prototype.bind", Native::Bind),
        ("Reflect.apply", Native::ReflectApply),
        ("Reflect.construct", Native::ReflectConstruct),
        ("Reflect.get", Native::Get),
        ("Reflect.has", Native::Has),
        ("Reflect.set", Native::Set),
        ("Reflect.defineProperty", Native::Define),
        ("Object", Native::Object),
        ("Object.hasOwn", Native::Has),
        ("Object.getOwnPropertyDescriptor", Native::Has),
        ("Object.defineProperty", Native::Define),
        ("Object.prototype.hasOwnProperty", Native::HasOwnProperty),
        ("Object.prototype.propertyIsEnumerable", Native::HasOwnProperty),
        ("Object.prototype.toString", Native::TypeTest),
        ("Array.isArray", Native::TypeTest),
        ("Number", Native::Wrapper(|tracer, call| tracer.number(call.arguments.values.first()?))),
        ("String", Native::Wrapper(|tracer, call| tracer.text(call.arguments.values.first()?))),
        ("Boolean", Native::Wrapper(|tracer, call| tracer.truthiness(&call.argument(0)))),
    ];
    let pure = number::MODELS.iter().chain(string::MODELS).map(|&(name, model)| (name, Native::Pure(model)));
    let arrays = array::METHODS.iter().map(|&(name, method)| (name, Native::Array(method)));
    let regexps = regexp::METHODS.iter().map(|&(name, method)| (name, Native::RegExp(method)));
    general.into_iter().chain(pure).chain(arrays).chain(regexps).collect()
}

impl Tracer {
    /// Notes what the call is about to change or could not tell us afterwards.
    pub(super) fn before_native(&mut self, native: Native, call: &mut Frame, heap: &dyn Heap) {
        let [first, second, third] = [0, 1, 2].map(|index| call.argument(index));
        match native {
            Native::Has => self.has(&first, &second),
            Native::HasOwnProperty => self.has(&call.this, &first),
            Native::Set => self.set(&first, &second, Some(third)),
            Native::Define => {
                let described = third
                    .value
                    .address()
                    .and_then(|address| self.objects.get(&address)?.written.get(&Key::name("value"))?.clone());
                self.set(&first, &second, Some(described.unwrap_or_default()));
            }
            Native::TypeTest => {
                [&call.this, &first].into_iter().for_each(|operand| self.choose(operand, ChoiceKind::Type))
            }
            Native::Array(method) => self.before_array_method(method, call, heap),
            Native::RegExp(method) => self.before_regexp_method(method, call, heap),
            _ => {}
        }
    }

    pub(super) fn after_native(&mut self, native: Native, call: &Frame, value: Concrete) -> Operand {
        let is_tracked = || {
            let wraps =
                |operand: &Operand| operand.value.address().is_some_and(|address| self.objects.contains_key(&address));
            std::iter::once(&call.this)
                .chain(&call.arguments.values)
                .any(|operand| operand.is_tracked() || wraps(operand))
        };
        let modelled = match (native, value.address()) {
            (Native::Bind, Some(bound)) => {
                self.bind(call, bound);
                None
            }
            _ if !is_tracked() => None,
            (Native::Object, Some(object)) => {
                let argument = call.argument(0);
                self.choose(&argument, ChoiceKind::Type);
                argument.term.map(|_| self.boxed(object, argument))
            }
            (Native::Wrapper(model), Some(object)) => model(self, call).map(|term| {
                let primitive = self.computed(term);
                self.boxed(object, primitive)
            }),
            (Native::Wrapper(model) | Native::Pure(model), _) => {
                let term = model(self, call);
                if term.is_none() {
                    self.unmodelled(call);
                }
                Some(self.result(value.clone(), term))
            }
            (Native::Get, _) => Some(self.get(&call.argument(0), &call.argument(1), value.clone())),
            (Native::Array(method), _) => self.after_array_method(method, call, &value),
            (Native::RegExp(method), _) => {
                let modelled = self.after_regexp_method(method, call, &value);
                if modelled.is_none() {
                    self.unmodelled(call);
                }
                modelled
            }
            _ => None,
        };
        modelled.unwrap_or_else(|| self.matching(value, None))
    }
}
