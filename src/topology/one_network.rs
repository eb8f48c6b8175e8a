//! Turns a whole topology into a single network, as one operator or a central PCE would see it.

use std::ops::Range;

use super::fibre::Fibre;
use super::graph::{Reading, Site, Topology};
use super::interior::Interior;
use super::network::{LinkSpec, Network, NodeSpec};
use super::pool::Pool;
use crate::spectrum::Grid;
use crate::text::{DomainId, Name, Namer};

impl Topology {
    /// The whole topology as one network, and each site's endpoints in it. A site without an
    /// interior is one node. The edges are the first links.
    pub fn as_one_network(&self, grid: Grid) -> (Network, Vec<Vec<usize>>) {
        let (nodes, nodes_of_site) = self.all_nodes();
        let links = self.all_links(&nodes_of_site);
        let endpoints_among =
            |range: Range<usize>| range.filter(|node| nodes[*node].endpoint).collect();
        let endpoints = nodes_of_site.into_iter().map(endpoints_among).collect();
        let network = Network {
            grid,
            optics: self.optics.clone(),
            nodes,
            links,
            ..Network::default()
        };
        (network, endpoints)
    }

    /// A federation of one domain, whose interior is this whole topology.
    pub fn into_one_domain(self, name: DomainId) -> Self {
        let (whole, _) = self.as_one_network(Grid::default());
        let site = Site {
            label: name.to_string(),
            name,
            position: None,
            interior: Some(Interior::new(whole.nodes, whole.links)),
        };
        Self {
            sites: vec![site],
            edges: Vec::new(),
            reading: Reading {
                order: vec![0],
                ..self.reading
            },
            ..self
        }
    }

    /// The nodes of every site, and where each site's nodes lie among them.
    fn all_nodes(&self) -> (Vec<NodeSpec>, Vec<Range<usize>>) {
        // A shorter name comes before a longer one, so that 2 is before 10.
        let mut sites: Vec<(usize, &Site)> = self.sites.iter().enumerate().collect();
        sites.sort_by_key(|(_, site)| site.name.as_str().len());

        let mut names = Namer::default();
        let mut nodes = Vec::new();
        let mut nodes_of_site = vec![0..0; sites.len()];
        for (index, site) in sites {
            let first = nodes.len();
            if let Some(interior) = &site.interior {
                for node in interior.nodes() {
                    nodes.push(NodeSpec {
                        name: names.name(&self.qualified_name(site, &node.name)),
                        ..node.clone()
                    });
                }
            } else {
                nodes.push(NodeSpec {
                    regenerators: Pool::of(self.core_regenerators),
                    ..NodeSpec::endpoint(names.name(site.name.as_str()))
                });
            }
            nodes_of_site[index] = first..nodes.len();
        }
        for node in &mut nodes {
            node.equip_for_experiments();
        }
        (nodes, nodes_of_site)
    }

    /// The edges, and then the links inside each site.
    fn all_links(&self, nodes_of_site: &[Range<usize>]) -> Vec<LinkSpec> {
        let mut names = Namer::default();
        let mut renamed = |fibre: &Fibre, name: &str| Fibre {
            name: names.name(name),
            ..fibre.clone()
        };
        let mut links = Vec::new();
        for edge in &self.edges {
            links.push(LinkSpec {
                ends: edge
                    .ends
                    .map(|end| nodes_of_site[end.site].start + end.node.unwrap_or(0)),
                fibre: renamed(&edge.fibre, edge.fibre.name.as_str()),
            });
        }
        for (site, nodes) in self.sites.iter().zip(nodes_of_site) {
            for link in site.links() {
                links.push(LinkSpec {
                    ends: link.ends.map(|end| nodes.start + end),
                    fibre: renamed(&link.fibre, &self.qualified_name(site, &link.fibre.name)),
                });
            }
        }
        links
    }

    /// A node or a link inside a site goes by `site.name`, unless there is only one site.
    fn qualified_name(&self, site: &Site, name: &Name) -> String {
        if self.sites.len() > 1 {
            format!("{}.{name}", site.name)
        } else {
            name.to_string()
        }
    }
}
