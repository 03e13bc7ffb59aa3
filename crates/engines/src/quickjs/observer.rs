//! What the symbolic executor is told while a case runs.

use std::rc::Rc;

use rquickjs::{Ctx, Function, Object, Result, Value};

use super::properties::address;

/// Where a step stands.
#[derive(Clone, Copy)]
pub enum StepPosition {
    InCase { position: usize },
    InFunction { node: usize, turn: usize, position: usize },
}

pub trait Observer {
    /// Each object of the case by its number and its address, and the address of the built-in.
    fn built(&self, objects: Vec<(usize, usize)>, builtin: usize);
    /// Gives a token for [`Self::returned`].
    fn stepping<'js>(&self, place: StepPosition, receiver: &Value<'js>, args: &[Value<'js>]) -> usize;
    fn returned(&self, token: usize, place: StepPosition, result: &Value<'_>);
    /// A function or a proxy of the case has an event.
    fn noticed(&self, node: usize, is_write: bool);
    /// A function of the case is about to reply to a call. Its calls count from 0.
    fn called(&self, node: usize, call: usize);
}

/// A step of the case itself has a negative node.
fn place(at: &Object<'_>) -> Result<StepPosition> {
    let position = at.get("position")?;
    Ok(match usize::try_from(at.get::<_, i32>("node")?) {
        Ok(node) => StepPosition::InFunction { node, turn: at.get("turn")?, position },
        Err(_) => StepPosition::InCase { position },
    })
}

/// The observer as the harness's JavaScript calls it.
pub fn callbacks<'js>(ctx: &Ctx<'js>, observer: &Rc<dyn Observer>) -> Result<Object<'js>> {
    let [for_built, for_called, for_step, for_returned, for_noticed] = [0; 5].map(|_| Rc::clone(observer));
    let built = move |objects: Vec<Value<'js>>, nodes: Vec<usize>, builtin: Value<'js>| {
        for_built.built(nodes.into_iter().zip(objects.iter().map(address)).collect(), address(&builtin));
    };
    let stepping = move |at: Object<'js>, receiver: Value<'js>, args: Vec<Value<'js>>| {
        place(&at).map(|place| for_step.stepping(place, &receiver, &args))
    };
    let returned = move |token: usize, at: Object<'js>, value: Value<'js>| {
        place(&at).map(|place| for_returned.returned(token, place, &value))
    };
    let noticed = move |node: usize, is_write: bool| for_noticed.noticed(node, is_write);
    let called = move |node: usize, call: usize| for_called.called(node, call);
    let callbacks = Object::new(ctx.clone())?;
    callbacks.set("built", Function::new(ctx.clone(), built)?)?;
    callbacks.set("stepping", Function::new(ctx.clone(), stepping)?)?;
    callbacks.set("returned", Function::new(ctx.clone(), returned)?)?;
    callbacks.set("noticed", Function::new(ctx.clone(), noticed)?)?;
    callbacks.set("called", Function::new(ctx.clone(), called)?)?;
    Ok(callbacks)
}
