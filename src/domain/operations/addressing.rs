//! The numbers by which routing and signalling protocols know nodes and links.

use std::net::IpAddr;

use ipnet::IpNet;

use crate::domain::Domain;
use crate::domain::segment::Segment;
use crate::spectrum::Channel;
use crate::text::Name;
use crate::topology::Fibre;

/// A node of a segment, and the link by which the lightpath leaves it, if it does.
#[derive(Clone, Debug, PartialEq)]
pub struct Stop {
    pub address: Option<IpAddr>,
    pub interface: Option<u32>,
    /// The channel that the light leaves on, if the node regenerates it.
    pub regenerated: Option<Channel>,
}

impl Domain {
    pub fn node_with_address(&self, address: IpAddr) -> Option<&Name> {
        let node = self.ted.node_with_address(address)?;
        Some(&self.ted.node(node).name)
    }

    pub fn address_of(&self, node: &Name) -> Option<IpAddr> {
        let node = self.ted.node_named(node)?;
        self.ted.node(node).address
    }

    pub fn nodes_within(&self, prefix: IpNet) -> Vec<Name> {
        let is_within = |address: IpAddr| prefix.contains(&address);
        self.ted
            .nodes()
            .filter(|node| node.address.is_some_and(is_within))
            .map(|node| node.name.clone())
            .collect()
    }

    /// The risk groups of all the links at these nodes.
    pub fn risk_groups_at(&self, nodes: &[Name]) -> Vec<Name> {
        let nodes = nodes.iter().filter_map(|name| self.ted.node_named(name));
        let links = nodes.flat_map(|node| self.ted.links_at(node));
        links
            .flat_map(|link| self.ted.link(link).fibre().risk_groups.clone())
            .collect()
    }

    /// The interior links that join two nodes.
    pub fn links_between(&self, one: IpAddr, other: IpAddr) -> Vec<&Name> {
        let (Some(one), Some(other)) = (
            self.ted.node_with_address(one),
            self.ted.node_with_address(other),
        ) else {
            return Vec::new();
        };
        let joining = self.ted.leaving(one).filter(|(_, next)| *next == other);
        joining.map(|(hop, _)| self.link_name(hop.link)).collect()
    }

    pub fn fibre_with_interface(&self, interface: u32) -> Option<&Fibre> {
        let mut fibres = self.ted.links().map(|(_, link)| link.fibre());
        fibres.find(|fibre| fibre.interface_id() == interface)
    }

    /// A segment as an explicit route.
    pub fn stops(&self, segment: &Segment) -> Vec<Stop> {
        let interior = segment.interior.iter().map(|hop| hop.link);
        let mut leaving = interior.chain(segment.exit.border_link());
        let mut stops = Vec::new();
        for (position, node) in segment.nodes(&self.ted).enumerate() {
            let regenerator = segment.regenerators.iter().find(|one| one.node == position);
            let link = leaving.next().map(|link| self.ted.link(link));
            stops.push(Stop {
                address: self.ted.node(node).address,
                interface: link.map(|link| link.fibre().interface_id()),
                regenerated: regenerator.map(|regenerator| regenerator.channel),
            });
        }
        stops
    }
}
