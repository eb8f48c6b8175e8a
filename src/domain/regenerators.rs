//! Counts the regenerators that are in use at each node.

use super::border_view::Withheld;
use super::error::InUse;
use super::ids::NodeId;
use super::segment::Segment;
use super::ted::Ted;
use crate::topology::Network;

pub struct Regenerators {
    /// By node.
    in_use: Vec<u32>,
    /// Any of them may serve a lightpath that the store has forgotten.
    are_withheld: bool,
}

impl Regenerators {
    pub fn new(ted: &Ted) -> Self {
        Self {
            in_use: vec![0; ted.node_count()],
            are_withheld: false,
        }
    }

    pub fn add_new_nodes(&mut self, ted: &Ted) {
        self.in_use.resize(ted.node_count(), 0);
    }

    /// Checks that a new description has every regenerator in use.
    pub fn check_kept_by(&self, ted: &Ted, network: &Network) -> Result<(), InUse> {
        for node in ted.pools() {
            let name = &ted.node(*node).name;
            let count = self.in_use(*node);
            let mut described = network.nodes.iter();
            if count > 0
                && !described.any(|spec| spec.name == *name && spec.regenerators.count >= count)
            {
                let node = name.clone();
                return Err(InUse::Regenerators { node, count });
            }
        }
        Ok(())
    }

    pub fn withhold(&mut self, withheld: &Withheld) {
        self.are_withheld = withheld.regenerators;
    }

    pub fn in_use(&self, node: NodeId) -> u32 {
        self.in_use[node.index()]
    }

    /// Those that no known lightpath has.
    pub fn unused(&self, ted: &Ted, node: NodeId) -> u32 {
        let installed = ted.node(node).regenerators.count;
        installed.saturating_sub(self.in_use(node))
    }

    /// Those that a new lightpath may take.
    pub fn free(&self, ted: &Ted, node: NodeId) -> u32 {
        if self.are_withheld {
            0
        } else {
            self.unused(ted, node)
        }
    }

    pub fn take_for(&mut self, ted: &Ted, segment: &Segment) {
        for node in segment.regenerating_nodes(ted) {
            self.in_use[node.index()] += 1;
        }
    }

    pub fn give_back_for(&mut self, ted: &Ted, segment: &Segment) {
        for node in segment.regenerating_nodes(ted) {
            let in_use = &mut self.in_use[node.index()];
            *in_use = in_use.saturating_sub(1);
        }
    }
}
