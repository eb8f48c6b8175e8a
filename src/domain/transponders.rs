//! The transmitters and receivers at the endpoints.

use super::{Domain, Need, Port, Segment, Way};
use crate::spectrum::{Direction, SlotSet};

/// Which halves of a transponder a lightpath takes where its light goes `way`: the transmitter is
/// [`Way::Out`].
fn halves(way: Way, direction: Direction) -> &'static [Way] {
    match (direction, way) {
        (Direction::Both, _) => &[Way::Out, Way::In],
        (Direction::OneWay, Way::Out) => &[Way::Out],
        (Direction::OneWay, Way::In) => &[Way::In],
    }
}

impl Domain {
    /// The channels that can be added or dropped at a port.
    pub fn tunable(&self, port: Port, need: &Need) -> SlotSet {
        let tunes = self.ted.node(self.ted.node_at(port)).tunes.as_ref();
        tunes.map_or_else(|| self.ted.all.clone(), |tunes| tunes & &self.ted.all).starts(need.width)
    }

    /// A border link needs none.
    pub fn has_transponder(&self, port: Port, way: Way, direction: Direction) -> bool {
        let Port::Endpoint(node) = port else { return true };
        let in_use = self.ted.transponders[node.index()];
        self.ted
            .node(node)
            .transponders
            .is_none_or(|count| halves(way, direction).iter().all(|half| in_use[*half as usize] < count))
    }

    pub(super) fn has_transponders(&self, segment: &Segment, direction: Direction) -> bool {
        self.has_transponder(segment.entry, Way::Out, direction)
            && self.has_transponder(segment.exit, Way::In, direction)
    }

    /// Takes a segment's transponders with 1, and gives them back with -1.
    pub(super) fn count_transponders(&mut self, segment: &Segment, direction: Direction, change: i32) {
        for (port, way) in [(segment.entry, Way::Out), (segment.exit, Way::In)] {
            let Port::Endpoint(node) = port else { continue };
            let in_use = &mut self.ted.transponders[node.index()];
            halves(way, direction).iter().for_each(|half| {
                in_use[*half as usize] = in_use[*half as usize].saturating_add_signed(change)
            });
        }
    }
}
