//! Fills the TED from a description of the network, at the start and at each reload.
//!
//! A node or a link keeps its id for good. One that a later description lacks stays behind: a node
//! without links or an address, and a link without a name or an open slot.

use petgraph::algo::connected_components;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Ted;
use super::adjacency::{Adjacency, Graph};
use super::link::{Description, Ends, FarEnd, Link};
use crate::domain::error::InUse;
use crate::domain::hop::{PerWay, Way};
use crate::domain::ids::{LinkId, NodeId};
use crate::domain::noise::{AddDrop, Line};
use crate::domain::policy::Routing;
use crate::domain::quality::Quality;
use crate::spectrum::SlotSet;
use crate::topology::{Fibre, FullLoad, Network, NodeSpec, Optics};

impl Ted {
    pub fn new(network: &Network, routing: Routing) -> Self {
        let mut ted = Self {
            grid: network.grid,
            all_slots: network.grid.all(),
            optics: Optics::default(),
            routing,
            full_load: FullLoad::new(network.grid, &network.optics),
            add_drop: AddDrop::default(),
            end_qualities: Default::default(),
            has_line_ends: false,
            graph: Graph::default(),
            endpoints: Vec::new(),
            pools: Vec::new(),
            border_nodes: 0,
            is_connected: false,
            is_whole: false,
            links: Vec::new(),
            adjacency: Adjacency::default(),
            usage: Vec::new(),
            node_names: FxHashMap::default(),
            addresses: FxHashMap::default(),
            link_names: FxHashMap::default(),
        };
        ted.load(network, routing);
        ted
    }

    /// Checks that a new description has every link in use, between the same ends.
    pub fn check_keeps_links_in_use(&self, network: &Network) -> Result<(), InUse> {
        let described = self.links_between_known_nodes(network);
        let kept: FxHashSet<LinkId> = described
            .iter()
            .filter_map(|(ends, fibre)| self.same_link(ends, fibre))
            .collect();
        for (id, link) in self.links() {
            let is_in_use = link.used().iter().any(|slots| !slots.is_empty());
            if is_in_use && !kept.contains(&id) {
                return Err(InUse::Link(link.name().clone()));
            }
        }
        Ok(())
    }

    pub fn load(&mut self, network: &Network, routing: Routing) {
        self.routing = routing;
        self.optics = network.optics.clone();
        self.full_load = FullLoad::new(self.grid, &self.optics);
        self.load_nodes(network);
        self.load_links(network);
        self.load_ends();
        self.adjacency = Adjacency::new(&self.graph, &self.links);
        self.usage = self.count_usage();
        self.is_connected = connected_components(&self.graph) <= 1;
        self.update_wholeness();
    }

    fn load_nodes(&mut self, network: &Network) {
        for node in self.graph.node_weights_mut() {
            node.endpoint = false;
            node.address = None;
            node.regenerators.count = 0;
        }
        let mut ids = Vec::new();
        for node in &network.nodes {
            ids.push(self.put_node(node));
        }
        self.endpoints.clear();
        self.pools.clear();
        self.addresses.clear();
        for id in ids {
            if self.node(id).endpoint {
                self.endpoints.push(id);
            }
            if self.node(id).regenerators.count > 0 {
                self.pools.push(id);
            }
            if let Some(address) = self.node(id).address {
                self.addresses.insert(address, id);
            }
        }
        let border_nodes = network.borders.iter().map(|border| border.node);
        self.border_nodes = border_nodes.collect::<FxHashSet<_>>().len();
    }

    fn put_node(&mut self, node: &NodeSpec) -> NodeId {
        if let Some(id) = self.node_named(&node.name) {
            self.graph[id.0] = node.clone();
            return id;
        }
        let id = NodeId(self.graph.add_node(node.clone()));
        self.node_names.insert(node.name.clone(), id);
        id
    }

    fn load_links(&mut self, network: &Network) {
        self.graph.clear_edges();
        for link in &mut self.links {
            link.remove();
        }

        // The old names serve until the end, to find the links that stay.
        let mut link_names = FxHashMap::default();
        for (ends, fibre) in self.links_between_known_nodes(network) {
            let id = self.put_link(ends, self.describe(fibre));
            link_names.insert(fibre.name.clone(), id);
        }
        self.link_names = link_names;
    }

    fn describe(&self, fibre: &Fibre) -> Description {
        let lines = Line::both_ways(&self.full_load, &self.optics, fibre);
        let quality = |way: Way, km| {
            let crossed = lines[way].as_ref().map(|line| line.cross(0.0));
            Quality::of(crossed.map(|(noise, _)| noise), km)
        };
        Description {
            fibre: fibre.clone(),
            cost: self.routing.metric.cost(fibre),
            quality: PerWay::new(
                quality(Way::Out, fibre.km),
                quality(Way::In, fibre.km_back()),
            ),
            lines,
            allowed: &self.all_slots - &fibre.barred,
        }
    }

    fn load_ends(&mut self) {
        let has_line_ends = self
            .links()
            .any(|(_, link)| link.fibre().line_ends.iter().any(Option::is_some));
        self.has_line_ends = has_line_ends;
        self.add_drop = AddDrop::new(&self.full_load, &self.optics);
        self.end_qualities = if has_line_ends {
            Default::default()
        } else {
            self.add_drop.qualities()
        };
    }

    fn put_link(&mut self, ends: Ends, description: Description) -> LinkId {
        let id = if let Some(id) = self.same_link(&ends, &description.fibre) {
            self.links[id.index()].redescribe(ends.near, description);
            id
        } else {
            self.links.push(Link::new(ends, description));
            LinkId(self.links.len() as u32 - 1)
        };
        let link = &self.links[id.index()];
        if let Some(far) = link.far_node() {
            self.graph.add_edge(link.near().0, far.0, id);
        }
        id
    }

    /// The link that has this fibre's name and these ends already.
    fn same_link(&self, ends: &Ends, fibre: &Fibre) -> Option<LinkId> {
        let id = self.link_named(&fibre.name)?;
        self.link(id).joins(ends).then_some(id)
    }

    /// The interior links of a network and then its border links, if the TED has their nodes.
    fn links_between_known_nodes<'a>(&self, network: &'a Network) -> Vec<(Ends, &'a Fibre)> {
        let node_id = |position: usize| self.node_named(&network.nodes[position].name);
        let mut links = Vec::new();
        for link in &network.links {
            if let [Some(near), Some(far)] = link.ends.map(node_id) {
                let far = FarEnd::Node(far);
                links.push((Ends { near, far }, &link.fibre));
            }
        }
        for border in &network.borders {
            if let Some(near) = node_id(border.node) {
                let far = FarEnd::Peer(border.peer.clone());
                links.push((Ends { near, far }, &border.fibre));
            }
        }
        links
    }

    fn count_usage(&self) -> Vec<i64> {
        if !self.routing.counts_usage() {
            return Vec::new();
        }
        let mut usage = vec![0; self.grid.slots.into()];
        let fibres = self.links.iter().flat_map(|link| link.used().iter());
        for slot in fibres.flat_map(SlotSet::iter) {
            if let Some(count) = usage.get_mut(usize::from(slot)) {
                *count += 1;
            }
        }
        usage
    }
}
