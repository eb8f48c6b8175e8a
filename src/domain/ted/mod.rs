//! The traffic engineering database (TED): the domain's graph, and which slots are in use on each
//! fibre.

mod adjacency;
mod link;
mod load;

pub use link::{FarEnd, Link};

use std::collections::BTreeMap;
use std::net::IpAddr;

use rustc_hash::FxHashMap;

use super::hop::{Hop, Way};
use super::ids::{LinkId, NodeId, Port};
use super::link_state::{LinkState, Reporter};
use super::need::Need;
use super::noise::{AddDrop, Line};
use super::policy::Routing;
use super::quality::Quality;
use super::regeneration::Pools;
use crate::spectrum::{Channel, Direction, Grid, SlotSet};
use crate::text::Name;
use crate::topology::{FullLoad, NodeSpec, Optics};
use adjacency::{Adjacency, Graph};

pub struct Ted {
    grid: Grid,
    all_slots: SlotSet,
    optics: Optics,
    routing: Routing,
    full_load: FullLoad,
    add_drop: AddDrop,
    /// What adding and dropping do. Both are nothing if the lines have a say in that.
    end_qualities: [Quality; 2],
    /// Whether any link describes the ROADMs at its ends.
    has_line_ends: bool,
    graph: Graph,
    endpoints: Vec<NodeId>,
    /// The nodes that have regenerators.
    pools: Vec<NodeId>,
    border_nodes: usize,
    /// Whether every node can be reached from every other, if all links are up.
    is_connected: bool,
    /// The same, and all interior links are up.
    is_whole: bool,
    /// Interior and border links, by id.
    links: Vec<Link>,
    adjacency: Adjacency,
    /// By slot: how many fibres have it lit. Empty unless the assignment needs it.
    usage: Vec<i64>,
    node_names: FxHashMap<Name, NodeId>,
    addresses: FxHashMap<IpAddr, NodeId>,
    link_names: FxHashMap<Name, LinkId>,
}

/// Settings.
impl Ted {
    #[inline]
    pub fn grid(&self) -> Grid {
        self.grid
    }

    #[inline]
    pub fn all_slots(&self) -> &SlotSet {
        &self.all_slots
    }

    #[inline]
    pub fn optics(&self) -> &Optics {
        &self.optics
    }

    #[inline]
    pub fn routing(&self) -> &Routing {
        &self.routing
    }
}

/// Nodes.
impl Ted {
    #[inline]
    pub fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &NodeSpec {
        &self.graph[id.0]
    }

    pub fn nodes(&self) -> impl Iterator<Item = &NodeSpec> {
        self.graph.node_weights()
    }

    /// In the order of the network file.
    #[inline]
    pub fn endpoints(&self) -> &[NodeId] {
        &self.endpoints
    }

    /// The nodes that have regenerators, in the order of the network file.
    #[inline]
    pub fn pools(&self) -> &[NodeId] {
        &self.pools
    }

    /// The channels that a node's regenerators can tune to. Imagined ones tune to all.
    pub fn regenerator_slots(&self, node: NodeId, need: &Need) -> SlotSet {
        let allowance = need.regeneration.as_ref();
        let is_imagined = allowance.is_some_and(|allowance| allowance.pools == Pools::Imagined);
        let slots = match &self.node(node).regenerators.tunes {
            Some(tunes) if !is_imagined => tunes & &self.all_slots,
            _ => self.all_slots.clone(),
        };
        slots.starts(need.width)
    }

    /// How many nodes have a border link.
    #[inline]
    pub fn border_nodes(&self) -> usize {
        self.border_nodes
    }

    /// How many ways a node can send one signal.
    pub fn fan_out(&self, id: NodeId) -> usize {
        self.node(id).fan_out.unwrap_or(1) as usize
    }

    pub fn node_with_address(&self, address: IpAddr) -> Option<NodeId> {
        self.addresses.get(&address).copied()
    }

    #[inline]
    pub fn node_named(&self, name: &Name) -> Option<NodeId> {
        self.node_names.get(name).copied()
    }

    #[inline]
    pub fn node_at(&self, port: Port) -> NodeId {
        match port {
            Port::Border(link) => self.link(link).near(),
            Port::Endpoint(node) => node,
        }
    }

    /// The node that an interior fibre leads to.
    #[inline]
    pub fn node_after(&self, hop: Hop) -> NodeId {
        let link = self.link(hop.link);
        match (hop.way, link.far_node()) {
            (Way::Out, Some(far)) => far,
            _ => link.near(),
        }
    }
}

/// Links.
impl Ted {
    #[inline]
    pub fn link(&self, id: LinkId) -> &Link {
        &self.links[id.index()]
    }

    pub fn link_named(&self, name: &Name) -> Option<LinkId> {
        self.link_names.get(name).copied()
    }

    /// One more than the highest index of a link.
    pub fn link_bound(&self) -> usize {
        self.links.len()
    }

    /// The links that the network has, in the order of their ids.
    pub fn links(&self) -> impl Iterator<Item = (LinkId, &Link)> {
        let all = (0..).map(LinkId).zip(&self.links);
        all.filter(|(_, link)| !link.is_removed())
    }

    /// The interior fibres that leave a node, each with the node that it leads to.
    #[inline]
    pub fn leaving(&self, node: NodeId) -> impl Iterator<Item = (Hop, NodeId)> + '_ {
        self.adjacency.leaving(node).iter().copied()
    }

    /// The interior links that end at a node.
    pub fn links_at(&self, node: NodeId) -> impl Iterator<Item = LinkId> + '_ {
        self.leaving(node).map(|(hop, _)| hop.link)
    }

    /// Whether the operator has all light that passes a port regenerated.
    #[inline]
    pub fn must_regenerate(&self, port: Port) -> bool {
        let link = port.border_link();
        link.is_some_and(|link| self.link(link).fibre().must_regenerate)
    }

    /// The same need, on the links within a site alone.
    pub fn within_site(&self, need: &Need) -> Need {
        let lines = self
            .links()
            .filter(|(_, link)| link.peer().is_none() && !link.fibre().is_patch_cord());
        let mut need = need.clone();
        need.bar(lines.map(|(id, _)| id));
        need
    }

    /// The one link between two nodes, if it is cheaper than any other way.
    #[inline]
    pub fn shortcut(&self, from: NodeId, to: NodeId) -> Option<Hop> {
        self.adjacency.shortcut(from, to)
    }

    pub fn set_link_state(&mut self, link: LinkId, reporter: Reporter, state: LinkState) {
        self.links[link.index()].set_state(reporter, state);
        if self.link(link).peer().is_none() {
            self.update_wholeness();
        }
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    fn update_wholeness(&mut self) {
        let is_sound = |link: &Link| link.peer().is_some() || link.state() == LinkState::Up;
        self.is_whole = self.is_connected && self.links().all(|(_, link)| is_sound(link));
    }
}

/// What a way costs, and what it does to the signal.
impl Ted {
    #[inline]
    pub fn cost(&self, hop: Hop, need: &Need) -> u64 {
        if need.fewest_hops {
            1
        } else {
            self.adjacency.cost(hop.link).into()
        }
    }

    /// For both directions, the worse of the link's two fibres.
    #[inline]
    pub fn quality(&self, hop: Hop, direction: Direction) -> Quality {
        self.link(hop.link).quality(hop.way, direction)
    }

    /// `None` if the fibre's noise is unknown.
    pub fn line(&self, hop: Hop) -> Option<&Line> {
        self.link(hop.link).line(hop.way)
    }

    pub fn full_load(&self) -> &FullLoad {
        &self.full_load
    }

    pub fn add_drop(&self) -> &AddDrop {
        &self.add_drop
    }

    #[inline]
    pub fn has_line_ends(&self) -> bool {
        self.has_line_ends
    }

    /// A border link adds nothing here: it counts in the domain that the light leaves by it.
    #[inline]
    pub fn entry_quality(&self, port: Port) -> Quality {
        match port {
            Port::Border(_) => Quality::default(),
            Port::Endpoint(_) => self.end_qualities[0],
        }
    }

    #[inline]
    pub fn exit_quality(&self, port: Port, direction: Direction) -> Quality {
        match port {
            Port::Border(link) => self.link(link).quality(Way::Out, direction),
            Port::Endpoint(_) => self.end_qualities[1],
        }
    }
}

/// Spectrum.
impl Ted {
    /// The first slots of the channels on a fibre that meet a need.
    #[inline(always)]
    pub fn free(&self, hop: Hop, need: &Need) -> SlotSet {
        if need.bars(hop.link) {
            return SlotSet::EMPTY;
        }
        let slots = self.link(hop.link).free(hop.way, need.direction);
        slots.starts(need.width)
    }

    /// How many fibres have each of a channel's slots lit, added up. It is 0 unless the domain's
    /// assignment is `pack` or `spread`.
    #[inline]
    pub fn usage(&self, channel: Channel) -> i64 {
        let counts = self.usage.iter().skip(channel.first.into());
        counts.take(channel.width.into()).sum()
    }

    #[inline]
    pub fn occupy(&mut self, hop: Hop, slots: &SlotSet) {
        self.change_usage(slots, 1);
        self.links[hop.link.index()].occupy(hop.way, slots);
    }

    #[inline]
    pub fn vacate(&mut self, hop: Hop, slots: &SlotSet) {
        self.change_usage(slots, -1);
        self.links[hop.link.index()].vacate(hop.way, slots);
    }

    pub fn set_foreign(&mut self, link: LinkId, lit: SlotSet) {
        self.links[link.index()].set_foreign(lit);
    }

    pub fn set_claimed(&mut self, by_link: &BTreeMap<Name, SlotSet>) {
        for link in &mut self.links {
            let slots = by_link.get(link.name()).cloned();
            link.set_claimed(slots.unwrap_or(SlotSet::EMPTY));
        }
    }

    pub fn withhold(&mut self, interior: &SlotSet, borders: &[(LinkId, SlotSet)]) {
        let mut by_link = vec![SlotSet::EMPTY; self.links.len()];
        for (link, slots) in borders {
            by_link[link.index()] |= slots;
        }
        for (link, slots) in self.links.iter_mut().zip(by_link) {
            link.set_withheld(if link.peer().is_some() {
                slots
            } else {
                interior.clone()
            });
        }
    }

    #[inline]
    fn change_usage(&mut self, slots: &SlotSet, change: i64) {
        if self.usage.is_empty() {
            return;
        }
        for slot in slots.iter() {
            self.usage[usize::from(slot)] += change;
        }
    }
}
