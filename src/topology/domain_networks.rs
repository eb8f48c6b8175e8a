//! Gives each site of a topology a network of its own, for a lab or a simulation.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::Ipv4Net;

use super::fibre::Fibre;
use super::graph::{Edge, Site, Topology};
use super::network::{BorderSpec, BordersPerPeer, LinkSpec, Network, NodeSpec};
use super::pool::Pool;
use crate::spectrum::Grid;
use crate::text::limits::check_size;
use crate::text::{DomainId, Namer, Problem};

/// The one endpoint of a site that has no interior of its own.
const CORE: &str = "core";

/// An edge as one of its two sites sees it.
#[derive(Clone)]
struct Border<'a> {
    /// `None` if the site has no interior of its own.
    node: Option<usize>,
    peer: &'a DomainId,
    fibre: Fibre,
}

impl Topology {
    /// Each site's own network, in the order of `sites`.
    pub fn networks(&self, grid: Grid) -> Result<Vec<Network>, Problem> {
        self.check_federation()?;
        let mut networks = Vec::new();
        for (site, borders) in self.sites.iter().zip(self.borders_of_each_site()) {
            let mut network = network_of(site, borders, self.core_regenerators)?;
            set_grid(&mut network, grid);
            network.optics = self.optics.clone();
            for node in &mut network.nodes {
                node.equip_for_experiments();
            }
            assign_addresses(&mut network, networks.len() as u32 + 1);
            networks.push(network);
        }
        Ok(networks)
    }

    /// Gives each site a pool of regenerators at its core. In an interior that is the node named
    /// `core`, or else the first endpoint. A pool that the file describes stays as it is.
    pub fn add_pools_at_cores(&mut self, count: u32) {
        self.core_regenerators = count;
        for interior in self.sites.iter_mut().flat_map(|site| &mut site.interior) {
            let nodes = interior.nodes();
            let named = nodes.iter().position(|node| node.name.as_str() == CORE);
            if let Some(core) = named.or(nodes.iter().position(|node| node.endpoint)) {
                interior.add_pool(core, count);
            }
        }
    }

    /// The same, at every node of every interior.
    pub fn add_pools_at_all_nodes(&mut self, count: u32) {
        self.core_regenerators = count;
        for interior in self.sites.iter_mut().flat_map(|site| &mut site.interior) {
            for node in 0..interior.nodes().len() {
                interior.add_pool(node, count);
            }
        }
    }

    fn borders_of_each_site(&self) -> Vec<Vec<Border<'_>>> {
        let mut borders = vec![Vec::new(); self.sites.len()];
        for Edge { ends, fibre } in &self.edges {
            let [from, to] = ends;
            borders[from.site].push(Border {
                node: from.node,
                peer: &self.sites[to.site].name,
                fibre: fibre.clone(),
            });
            borders[to.site].push(Border {
                node: to.node,
                peer: &self.sites[from.site].name,
                fibre: fibre.clone().reversed(),
            });
        }
        borders
    }
}

/// A site without an interior gets a core and a node for each border link, in a full mesh.
fn network_of(site: &Site, borders: Vec<Border>, regenerators: u32) -> Result<Network, Problem> {
    let mut network = Network::default();
    let mut node_names = Namer::default();
    if let Some(interior) = &site.interior {
        network.nodes = interior.nodes().to_vec();
        network.links = interior.links.clone();
    } else {
        network.nodes.push(NodeSpec {
            regenerators: Pool::of(regenerators),
            ..NodeSpec::endpoint(node_names.name(CORE))
        });
    }

    let mut per_peer = BordersPerPeer::default();
    for Border { node, peer, fibre } in borders {
        per_peer
            .add(peer)
            .map_err(|error| Problem::new(format!("in {:?}, {error}", site.name)))?;
        let node = match node {
            Some(node) => node,
            None => {
                let name = node_names.name(&format!("to-{peer}"));
                network.nodes.push(NodeSpec::transit(name));
                network.nodes.len() - 1
            }
        };
        let peer = peer.clone();
        network.borders.push(BorderSpec { node, peer, fibre });
    }

    if site.interior.is_none() {
        add_full_mesh(&mut network).map_err(|problem| {
            let Problem { message, .. } = problem;
            Problem::new(format!(
                "in the full mesh inside {:?}, {message}",
                site.name
            ))
        })?;
    }
    Ok(network)
}

/// Joins every node to every other. Each link then carries only what its two border links carry, so
/// the interior never blocks. It is all one site, so the links have no length.
fn add_full_mesh(network: &mut Network) -> Result<(), Problem> {
    let count = network.nodes.len();
    check_size(count, count * (count - 1) / 2 + network.borders.len())?;
    let mut names = Namer::default();
    for border in &network.borders {
        names.claim(border.fibre.name.as_str());
    }
    for from in 0..count {
        for to in from + 1..count {
            let name = format!("{}-{}", network.nodes[from].name, network.nodes[to].name);
            network.links.push(LinkSpec {
                ends: [from, to],
                fibre: Fibre::new(names.name(&name), Some(0.0)),
            });
        }
    }
    Ok(())
}

/// A topology does not know its grid, so it may bar slots that the grid does not have.
fn set_grid(network: &mut Network, grid: Grid) {
    network.grid = grid;
    let on_grid = grid.all();
    for link in &mut network.links {
        link.fibre.barred &= &on_grid;
    }
    for border in &mut network.borders {
        border.fibre.barred &= &on_grid;
    }
}

/// The n-th domain has `10.0.n.0/24`. Its `core` is `.1`, and its other nodes follow. An address
/// that the file gives to a node is kept, and is given to no other.
fn assign_addresses(network: &mut Network, number: u32) {
    let base = (10 << 24) | (number << 8);
    let prefix = Ipv4Net::new_assert(Ipv4Addr::from_bits(base), 24);
    network.prefixes.push(prefix.into());

    let taken: Vec<IpAddr> = network
        .nodes
        .iter()
        .filter_map(|node| node.address)
        .collect();
    let address_if_free = |host: u32| {
        let address = IpAddr::from(Ipv4Addr::from_bits(base | host));
        (!taken.contains(&address)).then_some(address)
    };
    let mut free_addresses = (2..255).filter_map(address_if_free);
    for node in &mut network.nodes {
        if node.address.is_some() {
            continue;
        }
        node.address = if node.name.as_str() == CORE {
            address_if_free(1)
        } else {
            free_addresses.next()
        };
    }
}
