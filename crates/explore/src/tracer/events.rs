//! Finds the operation that set off each event. Calls and writes are hooked before they happen, and all else after.

use polyjury_case::Edge;
use polyjury_instrument::SiteKind;

use super::Tracer;
use crate::trace::NO_SITE;

impl Tracer {
    /// An input has noticed something.
    pub(super) fn noticed(&mut self, node: usize, is_writing_trap: bool) {
        let is_setter =
            self.nodes.get(node).is_some_and(|node| matches!(node.slot.edges.last(), Some(Edge::Setter(_))));
        let is_write = is_writing_trap || is_setter;
        let in_native =
            self.frames.last().filter(|frame| !frame.entered && frame.site != NO_SITE).map(|frame| frame.site);
        let is_writing = matches!(self.site_kind(self.site), Some(SiteKind::Set | SiteKind::Delete));
        let site = in_native.or((is_write && is_writing).then_some(self.site));

        let awaits_hook = site.is_none() && !is_write;
        self.unplaced_events.extend(awaits_hook.then_some(self.trace.event_sites.len()));
        self.trace.event_sites.push(site);
    }

    /// The hook of an operation is running. The events since the last one were that operation's, if it can have any.
    pub(super) fn place_events(&mut self, site: u32) {
        let runs_code = matches!(
            self.site_kind(site),
            Some(SiteKind::Get | SiteKind::Binary(_) | SiteKind::Unary(_) | SiteKind::ToText)
        );
        for event in self.unplaced_events.drain(..).filter(|_| runs_code) {
            self.trace.event_sites[event] = Some(site);
        }
    }
}
