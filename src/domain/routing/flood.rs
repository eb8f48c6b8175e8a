//! Finds which slots get from some ports to others, at any cost, by flooding them through the
//! graph.

use std::collections::VecDeque;

use crate::domain::ids::{NodeId, Port};
use crate::domain::need::Need;
use crate::domain::ted::Ted;
use crate::spectrum::SlotSet;

/// With more endpoints than this, looking at all of them after every node costs more than stopping
/// early saves.
const MOST_ENDPOINTS_WATCHED: usize = 8;

/// Working memory, kept between searches.
#[derive(Default)]
pub struct Flood {
    /// By node: the slots that have got there.
    reached: Vec<SlotSet>,
    /// The nodes that have new slots to pass on.
    queue: VecDeque<NodeId>,
}

impl Flood {
    /// Narrows each set in `to` to the slots that get there from any of `from`.
    pub fn reach(
        &mut self,
        ted: &Ted,
        need: &Need,
        from: &[(Port, SlotSet)],
        to: &mut [(Port, SlotSet)],
    ) {
        let node_index = |port: &Port| ted.node_at(*port).index();
        self.spread(ted, need, from, |reached| {
            to.iter()
                .all(|(port, slots)| slots.is_subset(&reached[node_index(port)]))
        });
        for (port, slots) in to {
            *slots &= &self.reached[node_index(port)];
        }
    }

    /// Those of `slots` that get from a port to any endpoint.
    pub fn reach_any_endpoint(&mut self, ted: &Ted, entry: Port, slots: SlotSet) -> SlotSet {
        let from = [(entry, slots)];
        let [(_, offered)] = &from;
        let stops_early = ted.endpoints().len() <= MOST_ENDPOINTS_WATCHED;
        self.spread(ted, Need::LEAST, &from, |reached| {
            stops_early && slots_at_endpoints(ted, reached) == *offered
        });
        slots_at_endpoints(ted, &self.reached)
    }

    /// Spreads slots from `from` until nothing changes, or until `is_done` has seen enough.
    fn spread(
        &mut self,
        ted: &Ted,
        need: &Need,
        from: &[(Port, SlotSet)],
        is_done: impl Fn(&[SlotSet]) -> bool,
    ) {
        self.reached.clear();
        self.reached.resize(ted.node_count(), SlotSet::EMPTY);
        self.queue.clear();
        for (port, slots) in from {
            let node = ted.node_at(*port);
            self.reached[node.index()] |= slots;
            self.queue.push_back(node);
        }
        while let Some(node) = self.queue.pop_front()
            && !is_done(&self.reached)
        {
            for (hop, next) in ted.leaving(node) {
                let mut new = &self.reached[node.index()] - &self.reached[next.index()];
                new &= &ted.free(hop, need);
                if !new.is_empty() {
                    self.reached[next.index()] |= &new;
                    self.queue.push_back(next);
                }
            }
        }
    }
}

#[inline]
fn slots_at_endpoints(ted: &Ted, reached: &[SlotSet]) -> SlotSet {
    let mut slots = SlotSet::EMPTY;
    for node in ted.endpoints() {
        slots |= &reached[node.index()];
    }
    slots
}
