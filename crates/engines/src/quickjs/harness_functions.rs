//! The functions of the JavaScript harness that the natives call. `js/shortcuts.js` defines each under the same name.

use rquickjs::{Array, Ctx, Function, Object, Result};

pub struct HarnessFunctions<'js> {
    pub begin: Function<'js>,
    pub unbuilt: Function<'js>,
    pub start: Function<'js>,
    pub note_throw: Function<'js>,
    pub give_up: Function<'js>,
    pub stop: Function<'js>,
    pub close: Function<'js>,
    pub conclude: Function<'js>,

    pub named: Function<'js>,
    pub with_slots: Function<'js>,
    pub need_free_key: Function<'js>,
    pub handler: Function<'js>,
    pub revocable: Function<'js>,
    pub probe: Function<'js>,
    pub lock: Function<'js>,

    pub wrap: Function<'js>,
    pub compare: Function<'js>,
    pub call_argument: Function<'js>,
    pub callee: Function<'js>,
    pub act: Function<'js>,

    pub standard_objects: Array<'js>,
    pub standard_names: Array<'js>,
    pub encode: Function<'js>,
    pub class_of: Function<'js>,
    pub items_of: Function<'js>,

    pub event: Function<'js>,
    pub ending: Function<'js>,
    pub adopt: Function<'js>,
}

impl<'js> HarnessFunctions<'js> {
    pub fn of(all: &Object<'js>) -> Result<HarnessFunctions<'js>> {
        Ok(HarnessFunctions {
            begin: all.get("begin")?,
            unbuilt: all.get("unbuilt")?,
            start: all.get("start")?,
            note_throw: all.get("noteThrow")?,
            give_up: all.get("giveUp")?,
            stop: all.get("stop")?,
            close: all.get("close")?,
            conclude: all.get("conclude")?,
            named: all.get("named")?,
            with_slots: all.get("withSlots")?,
            need_free_key: all.get("needFreeKey")?,
            handler: all.get("handler")?,
            revocable: all.get("revocable")?,
            probe: all.get("probe")?,
            lock: all.get("lock")?,
            wrap: all.get("wrap")?,
            compare: all.get("compare")?,
            call_argument: all.get("callArgument")?,
            callee: all.get("callee")?,
            act: all.get("act")?,
            standard_objects: all.get("standardObjects")?,
            standard_names: all.get("standardNames")?,
            encode: all.get("encode")?,
            class_of: all.get("classOf")?,
            items_of: all.get("itemsOf")?,
            event: all.get("event")?,
            ending: all.get("ending")?,
            adopt: all.get("adopt")?,
        })
    }

    pub fn ctx(&self) -> &Ctx<'js> {
        self.begin.ctx()
    }
}
