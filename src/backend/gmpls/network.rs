//! Between the links that OSPF reports and the network that the engine is given.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};

use crate::federation::Settings;
use crate::ospf::{Database, FarEnd, NodeAdvert, ReportedLink, Transponder};
use crate::service::Record;
use crate::spectrum::SlotSet;
use crate::text::{DomainId, Name};
use crate::topology::{BorderSpec, Fibre, LinkSpec, Network, NodeSpec, Pool, read_network};

/// The network that was learnt last. A PCE needs it to place its lightpaths before ospfd has said
/// anything.
pub fn stored_network(configured: &Settings, records: &[Record]) -> Network {
    let text = records.iter().find_map(|record| match record {
        Record::Network(text) => Some(text),
        _ => None,
    });
    let peers = peer_names(configured);
    let network = text.and_then(|text| read_network(text.as_bytes(), &peers).ok());
    network.unwrap_or_default()
}

/// The network file gives only the grid, the prefixes and the optics. The rest is learnt.
pub fn settings_with(configured: &Settings, learnt: &Network) -> Settings {
    let peers = peer_names(configured);
    let mut settings = configured.clone();
    let network = &mut settings.network;
    network.nodes.clone_from(&learnt.nodes);
    network.links.clone_from(&learnt.links);
    network.borders.clone_from(&learnt.borders);
    network
        .borders
        .retain(|border| peers.contains(&border.peer));
    settings
}

pub fn peer_names(settings: &Settings) -> Vec<DomainId> {
    settings
        .peers
        .iter()
        .map(|(name, _)| name.clone())
        .collect()
}

/// The links of a known network, as if they had just been reported.
pub fn links_of(network: &Network) -> Vec<ReportedLink> {
    let address_at = |index: usize| ipv4_address(network.nodes.get(index)?);
    let mut links = Vec::new();
    for link in &network.links {
        if let [Some(near), Some(far)] = link.ends.map(address_at) {
            links.push(as_reported(&link.fibre, near, FarEnd::Node(far)));
        }
    }
    for border in &network.borders {
        if let Some(near) = address_at(border.node) {
            let far = FarEnd::Domain(border.peer.clone());
            links.push(as_reported(&border.fibre, near, far));
        }
    }
    links
}

fn as_reported(fibre: &Fibre, near: Ipv4Addr, far: FarEnd) -> ReportedLink {
    ReportedLink {
        fibre: fibre.clone(),
        near,
        far,
        in_use: SlotSet::EMPTY,
        stuck: SlotSet::EMPTY,
        is_unheard: false,
        complete: true,
        down: false,
        optical: true,
    }
}

fn ipv4_address(node: &NodeSpec) -> Option<Ipv4Addr> {
    match node.address {
        Some(IpAddr::V4(address)) => Some(address),
        _ => None,
    }
}

/// What is known of each node. A node keeps what was known of it while its agent is away.
pub fn known_nodes(before: &Network, database: &Database) -> BTreeMap<Ipv4Addr, NodeSpec> {
    let mut nodes = BTreeMap::new();
    for node in &before.nodes {
        if let Some(address) = ipv4_address(node) {
            nodes.insert(address, node.clone());
        }
    }
    for advert in database.nodes().into_values() {
        let mut others = nodes
            .iter()
            .filter(|(address, _)| **address != advert.address);
        let name = if others.any(|(_, other)| other.name == advert.name) {
            Name::from_address(advert.address)
        } else {
            advert.name.clone()
        };
        nodes.insert(advert.address, advertised_node(name, advert));
    }
    nodes
}

/// Its pool depends on what is booked, and is filled in later.
fn advertised_node(name: Name, advert: &NodeAdvert) -> NodeSpec {
    let counts = advert.transponders.iter().map(Transponder::available);
    NodeSpec {
        regenerators: Pool::default(),
        name,
        endpoint: !advert.transponders.is_empty(),
        address: Some(advert.address.into()),
        tunes: advert.tunes(),
        fan_out: advert.fan_out.filter(|ways| *ways > 0),
        ports: advert.ports,
        transponders: Some(counts.fold(0, u32::saturating_add)),
    }
}

/// The network of these links and of the nodes at their ends.
pub fn network_of<'a>(
    links: impl Iterator<Item = &'a ReportedLink>,
    known: BTreeMap<Ipv4Addr, NodeSpec>,
) -> Network {
    let mut nodes = NodeList {
        known,
        positions: BTreeMap::new(),
        listed: Vec::new(),
    };
    let mut network = Network::default();
    for link in links {
        let fibre = link.fibre.clone();
        let near = nodes.position_of(link.near);
        match &link.far {
            FarEnd::Node(far) => network.links.push(LinkSpec {
                ends: [near, nodes.position_of(*far)],
                fibre,
            }),
            FarEnd::Domain(peer) => network.borders.push(BorderSpec {
                node: near,
                peer: peer.clone(),
                fibre,
            }),
            FarEnd::AutonomousSystem(_) => {}
        }
    }
    network.nodes = nodes.listed;
    network
}

/// Lists a network's nodes in the order in which its links name them.
struct NodeList {
    known: BTreeMap<Ipv4Addr, NodeSpec>,
    positions: BTreeMap<Ipv4Addr, usize>,
    listed: Vec<NodeSpec>,
}

impl NodeList {
    /// A node that never had an agent is named by its address.
    fn position_of(&mut self, address: Ipv4Addr) -> usize {
        if let Some(&position) = self.positions.get(&address) {
            return position;
        }
        let node = self.known.remove(&address).unwrap_or_else(|| NodeSpec {
            address: Some(address.into()),
            ..NodeSpec::transit(Name::from_address(address))
        });
        let position = self.listed.len();
        self.listed.push(node);
        self.positions.insert(address, position);
        position
    }
}
