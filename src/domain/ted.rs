//! The traffic engineering database: the domain's graph, and which slots are in use on each fibre.

use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Need, Port};
use crate::spectrum::{Direction, Grid, SlotSet};
use crate::topology::{DomainId, Fibre, Name, Network, NodeSpec};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(NodeIndex);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LinkId(u32);

/// One fibre of a pair, seen from the link's first node. On a border link that is this domain's node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Out,
    In,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hop {
    pub link: LinkId,
    pub way: Way,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FarEnd {
    Node(NodeId),
    Peer(DomainId),
}

pub struct Link {
    pub near: NodeId,
    pub far: FarEnd,
    pub fibre: Fibre,
    /// By [`Way`].
    pub used: [SlotSet; 2],
    /// What a new lightpath may take, by [`Way`].
    free: [SlotSet; 2],
    /// The grid without the barred slots.
    open: SlotSet,
}

pub struct Ted {
    pub grid: Grid,
    pub all: SlotSet,
    pub endpoints: Vec<NodeId>,
    pub border_nodes: usize,
    /// The nodes and the interior links.
    graph: UnGraph<NodeSpec, LinkId>,
    /// Interior and border links.
    links: Vec<Link>,
    node_names: FxHashMap<Name, NodeId>,
    link_names: FxHashMap<Name, LinkId>,
}

impl NodeId {
    pub(super) fn index(self) -> usize {
        self.0.index()
    }
}

#[cfg(test)]
impl LinkId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Hop {
    pub fn reversed(self) -> Self {
        Self { way: if self.way == Way::Out { Way::In } else { Way::Out }, ..self }
    }
}

impl Link {
    pub fn peer(&self) -> Option<&DomainId> {
        match &self.far {
            FarEnd::Peer(peer) => Some(peer),
            FarEnd::Node(_) => None,
        }
    }
}

impl Ted {
    pub fn new(network: &Network) -> Self {
        let mut ted = Self {
            grid: network.grid,
            all: network.grid.all(),
            endpoints: Vec::new(),
            border_nodes: network.borders.iter().map(|border| border.node).collect::<FxHashSet<_>>().len(),
            graph: UnGraph::default(),
            links: Vec::new(),
            node_names: FxHashMap::default(),
            link_names: FxHashMap::default(),
        };
        let nodes: Vec<NodeId> = network.nodes.iter().map(|node| ted.add_node(node)).collect();
        for link in &network.links {
            ted.add_link(nodes[link.ends[0]], FarEnd::Node(nodes[link.ends[1]]), &link.fibre);
        }
        for border in &network.borders {
            ted.add_link(nodes[border.node], FarEnd::Peer(border.peer.clone()), &border.fibre);
        }
        ted
    }

    fn add_node(&mut self, node: &NodeSpec) -> NodeId {
        let id = NodeId(self.graph.add_node(node.clone()));
        self.node_names.insert(node.name.clone(), id);
        self.endpoints.extend(node.endpoint.then_some(id));
        id
    }

    fn add_link(&mut self, near: NodeId, far: FarEnd, fibre: &Fibre) {
        let id = LinkId(self.links.len() as u32);
        if let FarEnd::Node(far) = far {
            self.graph.add_edge(near.0, far.0, id);
        }
        self.link_names.insert(fibre.name.clone(), id);
        let open = &self.all - &fibre.barred;
        let free = [open.clone(), open.clone()];
        self.links.push(Link { near, far, fibre: fibre.clone(), used: Default::default(), free, open });
    }

    pub fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    pub fn node(&self, id: NodeId) -> &NodeSpec {
        &self.graph[id.0]
    }

    pub fn node_named(&self, name: &Name) -> Option<NodeId> {
        self.node_names.get(name).copied()
    }

    #[inline]
    pub fn node_at(&self, port: Port) -> NodeId {
        match port {
            Port::Border(link) => self.link(link).near,
            Port::Endpoint(node) => node,
        }
    }

    #[inline]
    pub fn link(&self, id: LinkId) -> &Link {
        &self.links[id.0 as usize]
    }

    pub fn link_named(&self, name: &Name) -> Option<LinkId> {
        self.link_names.get(name).copied()
    }

    pub fn links(&self) -> impl Iterator<Item = (LinkId, &Link)> {
        (0..).map(LinkId).zip(&self.links)
    }

    /// The interior fibres that leave a node, and where each leads.
    #[inline]
    pub fn leaving(&self, node: NodeId) -> impl Iterator<Item = (Hop, NodeId)> + '_ {
        self.graph.edges(node.0).map(move |edge| {
            let link = *edge.weight();
            let way = if self.link(link).near == node { Way::Out } else { Way::In };
            (Hop { link, way }, NodeId(edge.target()))
        })
    }

    #[inline]
    pub fn free(&self, hop: Hop, need: &Need) -> SlotSet {
        let free = &self.link(hop.link).free;
        let slots = match need.direction {
            Direction::OneWay => free[hop.way as usize].clone(),
            Direction::Both => &free[0] & &free[1],
        };
        slots.starts(need.width)
    }

    pub fn occupy(&mut self, hop: Hop, slots: &SlotSet) {
        let link = &mut self.links[hop.link.0 as usize];
        link.used[hop.way as usize] |= slots;
        link.free[hop.way as usize] -= slots;
    }

    pub fn vacate(&mut self, hop: Hop, slots: &SlotSet) {
        let link = &mut self.links[hop.link.0 as usize];
        link.used[hop.way as usize] -= slots;
        link.free[hop.way as usize] = &link.open - &link.used[hop.way as usize];
    }
}
