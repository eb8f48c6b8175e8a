//! The node's regenerators: which of them are free, and what they can tune to.

use std::collections::BTreeSet;

use super::fabric::Fabric;
use crate::ospf::NodeAdvert;
use crate::rsvp::{CrossConnect, RsvpError};
use crate::spectrum::SlotSet;

/// The pool as it is at one moment.
pub struct Pool<'a> {
    node: &'a NodeAdvert,
    /// Those that an LSP has, and those that the device has failed to disconnect. One that is
    /// merely being disconnected may be given out, since its new paths wait for the old ones.
    taken: BTreeSet<u32>,
}

impl<'a> Pool<'a> {
    /// `connections` are those of the node's LSPs.
    pub fn new(node: &'a NodeAdvert, fabric: &Fabric, connections: &[CrossConnect]) -> Self {
        let of_lsps = connections.iter().filter_map(|one| one.regenerator);
        let stuck = fabric.stuck().filter_map(|path| path.regenerator());
        let taken = of_lsps.map(|one| one.number).chain(stuck).collect();
        Self { node, taken }
    }

    pub fn first_free(&self) -> Result<u32, RsvpError> {
        // The route names a resource block that the node does not have.
        if self.node.regenerators == 0 {
            return Err(RsvpError::BAD_ROUTE);
        }
        self.free().next().ok_or(RsvpError::NO_CAPACITY)
    }

    pub fn in_use(&self) -> u16 {
        let installed = self.taken.range(..u32::from(self.node.regenerators));
        installed.count() as u16
    }

    fn free(&self) -> impl Iterator<Item = u32> {
        let installed = 0..u32::from(self.node.regenerators);
        installed.filter(|number| !self.taken.contains(number))
    }
}

pub fn can_regenerate(node: &NodeAdvert, slots: &SlotSet) -> bool {
    node.regenerator_tunes.is_empty() || slots.is_subset(&node.regenerator_tunes)
}
