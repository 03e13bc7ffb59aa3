//! The natives that the harness is given in QuickJS, for the parts of a case that take it longest.

use std::cell::RefCell;
use std::rc::Rc;

use rquickjs::{Ctx, Function, IntoJs, Object, Result, Value};

use super::Budget;
use super::encode::{self, Names, Stop};
use super::layout::Copies;

/// `js/cases.js` says what each does.
pub fn shortcuts<'js>(ctx: &Ctx<'js>, budget: &Budget) -> Result<Object<'js>> {
    let (shortcuts, names, budget) = (Object::new(ctx.clone())?, RefCell::new(Names::default()), budget.clone());
    let outcome = move |ctx: Ctx<'js>, run: Object<'js>, lent: Object<'js>| match encode::outcome(
        &run,
        &lent,
        &mut names.borrow_mut(),
        &budget,
    ) {
        Ok(text) => text.into_js(&ctx),
        Err(Stop::TooLarge) => Ok(Value::new_undefined(ctx)),
        Err(Stop::LeftToScript) => {
            ctx.catch();
            Ok(Value::new_null(ctx))
        }
    };
    shortcuts.set("outcome", Function::new(ctx.clone(), outcome)?)?;
    let copies = Rc::new(RefCell::new(Copies::new()));
    let taken = Rc::clone(&copies);
    let copy = move |position: usize, object: Value<'js>| taken.borrow_mut().take(position, &object);
    shortcuts.set("copy", Function::new(ctx.clone(), copy)?)?;
    let first_touched = move |start: usize, end: usize| copies.borrow().first_touched(start, end);
    shortcuts.set("firstTouched", Function::new(ctx.clone(), first_touched)?)?;
    Ok(shortcuts)
}
