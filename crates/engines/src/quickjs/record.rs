//! What is left of a case when it ends, whether the natives ran it or the harness's JavaScript did.

use std::borrow::Cow;

use rquickjs::{Array, IntoJs, Object, Result, Value};

use super::harness_functions::HarnessFunctions;
use super::make::array_of;

pub struct Input<'js> {
    pub object: Value<'js>,
    pub node: usize,
    /// What its state is read as.
    pub class: Cow<'static, str>,
}

/// How a step ended: `r` if it returned, `t` if it threw, `p` if it is pending and `s` if it was skipped.
pub type Ending<'js> = (char, Value<'js>);

pub struct Event<'js> {
    pub node: usize,
    pub action: Cow<'static, str>,
    pub receiver: Value<'js>,
    /// For a trap, the first is its target.
    pub args: Object<'js>,
}

#[derive(Default)]
pub struct Record<'js> {
    pub inputs: Vec<Input<'js>>,
    pub endings: Vec<Ending<'js>>,
    pub trace: Vec<Event<'js>>,
}

fn each<'js, T>(run: &Object<'js>, list: &str, read: impl Fn(Object<'js>) -> Result<T>) -> Result<Vec<T>> {
    run.get::<_, Array<'js>>(list)?.iter().map(|item| read(item?)).collect()
}

impl<'js> Record<'js> {
    /// Reads a run of `js/cases.js`.
    pub fn of(run: &Object<'js>) -> Result<Record<'js>> {
        let (objects, nodes, kinds): (Vec<Value<'js>>, Vec<usize>, Vec<String>) =
            (run.get("objects")?, run.get("nodes")?, run.get("kinds")?);
        let input = |((object, node), kind): ((_, _), String)| Input { object, node, class: kind.into() };
        let event = |event: Object<'js>| {
            let action = event.get::<_, String>("action")?.into();
            Ok(Event { node: event.get("node")?, action, receiver: event.get("receiver")?, args: event.get("args")? })
        };
        Ok(Record {
            inputs: objects.into_iter().zip(nodes).zip(kinds).map(input).collect(),
            endings: each(run, "steps", |step| Ok((step.get("how")?, step.get("value")?)))?,
            trace: each(run, "trace", event)?,
        })
    }

    /// Writes it to the harness's run. `actions` are those of the steps.
    pub fn hand_over(
        &self,
        actions: impl Iterator<Item = &'static str>,
        harness: &HarnessFunctions<'js>,
    ) -> Result<()> {
        let ctx = harness.ctx();
        let list = |items: &mut dyn Iterator<Item = Result<Value<'js>>>| array_of(ctx, items.collect::<Result<_>>()?);
        let ending = |(action, (how, value)): (&str, &Ending<'js>)| harness.ending.call((action, *how, value));
        let event = |event: &Event<'js>| {
            harness.event.call((event.node, &*event.action, &event.receiver, event.args.as_value()))
        };
        let lists = (
            list(&mut self.inputs.iter().map(|input| Ok(input.object.clone())))?,
            list(&mut self.inputs.iter().map(|input| input.node.into_js(ctx)))?,
            list(&mut self.inputs.iter().map(|input| (*input.class).into_js(ctx)))?,
            list(&mut actions.zip(&self.endings).map(ending))?,
            list(&mut self.trace.iter().map(event))?,
        );
        harness.adopt.call(lists)
    }
}
