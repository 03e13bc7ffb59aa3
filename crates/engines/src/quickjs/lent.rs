//! The functions that the harness's JavaScript lends to the natives.

use rquickjs::function::IntoArgs;
use rquickjs::{Ctx, FromJs, Function, Object, Result};

#[derive(Clone)]
pub struct Lent<'js>(pub Object<'js>);

impl<'js> Lent<'js> {
    pub fn ctx(&self) -> &Ctx<'js> {
        self.0.ctx()
    }

    pub fn call<T: FromJs<'js>>(&self, name: &str, args: impl IntoArgs<'js>) -> Result<T> {
        self.0.get::<_, Function<'js>>(name)?.call(args)
    }
}
