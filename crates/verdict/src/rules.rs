//! What all the cases of one built-in are judged by.

use crate::latitude::Latitude;
use crate::{Ignored, Kind, Member};

#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub latitude: Latitude<'a>,
    pub members: &'a [Member],
    pub ignored: &'a [Ignored],
}

impl Rules<'_> {
    pub fn ignores(&self, kind: Kind) -> bool {
        self.ignored.contains(&Ignored::Kind(kind))
    }
}
