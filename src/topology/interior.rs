//! The inside of a domain: its nodes, and the links between them.

use rustc_hash::FxHashMap;

use super::network::{LinkSpec, NodeSpec};
use super::pool::Pool;
use crate::text::Name;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interior {
    pub links: Vec<LinkSpec>,
    nodes: Vec<NodeSpec>,
    /// The position of each node in `nodes`.
    positions: FxHashMap<Name, usize>,
}

impl Interior {
    pub(super) fn new(nodes: Vec<NodeSpec>, links: Vec<LinkSpec>) -> Self {
        let names = nodes.iter().map(|node| node.name.clone());
        Self {
            links,
            positions: names.zip(0..).collect(),
            nodes,
        }
    }

    pub fn nodes(&self) -> &[NodeSpec] {
        &self.nodes
    }

    pub(super) fn position_of(&self, name: &Name) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub(super) fn node_named(&self, name: &Name) -> Option<&NodeSpec> {
        self.nodes.get(self.position_of(name)?)
    }

    /// Adds the node, or puts it in the place of the one that has its name.
    pub(super) fn set_node(&mut self, node: NodeSpec) {
        if let Some(position) = self.position_of(&node.name) {
            self.nodes[position] = node;
        } else {
            self.positions.insert(node.name.clone(), self.nodes.len());
            self.nodes.push(node);
        }
    }

    /// Does nothing if the node at this position has a pool.
    pub(super) fn add_pool(&mut self, position: usize, count: u32) {
        let pool = &mut self.nodes[position].regenerators;
        if *pool == Pool::default() {
            *pool = Pool::of(count);
        }
    }

    pub(super) fn into_nodes_and_links(self) -> (Vec<NodeSpec>, Vec<LinkSpec>) {
        (self.nodes, self.links)
    }
}
