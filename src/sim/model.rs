//! A topology made ready for an experiment: its domains, who calls whom, and what they ask for.

use super::link_delay::LinkDelay;
use super::parameters::Parameters;
use super::traffic::{Call, Demand, Pairs, Place};
use crate::domain::{Domain, MissingData, Quality, Routing};
use crate::federation::{PathRequest, Query};
use crate::spectrum::Grid;
use crate::text::{DomainId, Endpoint, Name, Problem};
use crate::topology::{Demands, LinkSpec, Network, Topology};

/// A topology as the user gave it.
#[derive(Clone)]
pub struct NamedTopology {
    pub name: String,
    pub topology: Topology,
    /// Without a traffic matrix, every ordered pair of sites is as likely.
    pub matrix: Option<Demands>,
}

/// What all the runs on one topology share.
pub struct Model<'a> {
    pub name: &'a str,
    pub topology: &'a Topology,
    pub grid: Grid,
    /// One for each site, or one in all.
    pub domains: Vec<(DomainId, Network)>,
    pub pairs: Pairs,
    pub demands: Vec<Demand>,
    /// What can be cut: the topology's edges, and then the links of the interiors that it has.
    pub links: Vec<CuttableLink>,
}

pub struct CuttableLink {
    /// The position in [`Model::domains`] of a domain that has the link.
    pub domain: usize,
    pub name: Name,
}

/// A topology divided into domains.
struct Division {
    domains: Vec<(DomainId, Network)>,
    /// By site.
    endpoints: Vec<Vec<Endpoint>>,
    links: Vec<CuttableLink>,
}

impl<'a> Model<'a> {
    pub fn new(given: &'a NamedTopology, parameters: &Parameters) -> Result<Self, Problem> {
        let topology = &given.topology;
        let grid = parameters.grid;
        check_lengths(topology, parameters.link_delay)?;
        let division = if parameters.single_domain {
            Division::as_one_domain(topology, grid)?
        } else {
            Division::by_site(topology, grid)?
        };
        let pairs = Pairs::new(division.endpoints, given.matrix.as_ref())?;
        let demands = parameters
            .signals
            .demands(grid, &topology.optics, parameters.direction);
        let demands = demands.map_err(Problem::new)?;
        check_data_for_limits(topology, grid, &demands)?;
        Ok(Self {
            name: &given.name,
            topology,
            grid,
            domains: division.domains,
            pairs,
            demands,
            links: division.links,
        })
    }

    /// The position in [`Self::domains`] of the domain that an endpoint is in.
    pub fn domain_of(&self, place: Place) -> usize {
        place.site.min(self.domains.len() - 1)
    }

    pub fn has_pools(&self) -> bool {
        let mut nodes = self.domains.iter().flat_map(|(_, network)| &network.nodes);
        nodes.any(|node| node.regenerators.count > 0)
    }

    /// Whether a channel can be wider than one slot.
    pub fn has_wide_calls(&self) -> bool {
        self.demands.iter().any(|demand| demand.width > 1)
    }

    pub fn path_request(&self, call: &Call) -> PathRequest {
        self.demands[call.demand].path_request(self.query(call))
    }

    /// The request as a PCEP client makes it, whose answer has path keys.
    pub fn keyed_path_request(&self, call: &Call) -> PathRequest {
        let query = Query {
            keyed: true,
            ..self.query(call)
        };
        self.demands[call.demand].path_request(query)
    }

    #[inline]
    fn query(&self, call: &Call) -> Query {
        let source = self.pairs.endpoint(call.source).clone();
        let destination = self.pairs.endpoint(call.destination).clone();
        self.demands[call.demand].query(source, destination)
    }
}

fn check_lengths(topology: &Topology, delay: LinkDelay) -> Result<(), Problem> {
    if delay == LinkDelay::Fibre && topology.edges.iter().any(|edge| edge.fibre.km.is_none()) {
        let problem =
            Problem::new("the topology lacks the lengths that `--link-delay fibre` needs");
        return Err(problem.help("give a fixed delay, such as --link-delay 2ms"));
    }
    Ok(())
}

/// A link without data would block every call that has a limit, and the figures would not say why.
fn check_data_for_limits(
    topology: &Topology,
    grid: Grid,
    demands: &[Demand],
) -> Result<(), Problem> {
    let strictest = demands
        .iter()
        .map(Demand::strictest_limit)
        .fold(Quality::ANY, Quality::best);
    if strictest.is_any() {
        return Ok(());
    }
    let (network, _) = topology.as_one_network(grid);
    let Some(missing) = Domain::new(&network, Routing::default()).missing_data(None, strictest)
    else {
        return Ok(());
    };
    let problem = Problem::new(format!(
        "the calls have a limit on GSNR, latency or reach, but {missing}"
    ));
    Err(problem.help(match missing {
        MissingData::Length(_) => "use a topology with lengths or coordinates",
        MissingData::Spans(_) => "give --span-km 80 for equal spans, or GNPy's --equipment",
        MissingData::NotModelled(..) => "change that in GNPy's files",
    }))
}

impl Division {
    fn as_one_domain(topology: &Topology, grid: Grid) -> Result<Self, Problem> {
        let (network, nodes_by_site) = topology.as_one_network(grid);
        let domain: DomainId = "whole".parse().map_err(Problem::new)?;
        let mut endpoints = Vec::new();
        for nodes in nodes_by_site {
            let names = nodes.iter().map(|node| &network.nodes[*node].name);
            endpoints.push(endpoints_in(&domain, names));
        }
        let links = interior_links(0, &network.links).collect();
        Ok(Self {
            domains: vec![(domain, network)],
            endpoints,
            links,
        })
    }

    fn by_site(topology: &Topology, grid: Grid) -> Result<Self, Problem> {
        let names = topology.sites.iter().map(|site| site.name.clone());
        let domains: Vec<(DomainId, Network)> = names.zip(topology.networks(grid)?).collect();
        let mut endpoints = Vec::new();
        for (domain, network) in &domains {
            let nodes = network.nodes.iter().filter(|node| node.endpoint);
            endpoints.push(endpoints_in(domain, nodes.map(|node| &node.name)));
        }
        let mut links = Vec::new();
        for edge in &topology.edges {
            links.push(CuttableLink {
                domain: edge.ends[0].site,
                name: edge.fibre.name.clone(),
            });
        }
        for (domain, site) in topology.sites.iter().enumerate() {
            if let Some(interior) = &site.interior {
                links.extend(interior_links(domain, &interior.links));
            }
        }
        Ok(Self {
            domains,
            endpoints,
            links,
        })
    }
}

fn endpoints_in<'a>(domain: &DomainId, nodes: impl Iterator<Item = &'a Name>) -> Vec<Endpoint> {
    let endpoint = |node: &Name| Endpoint {
        domain: domain.clone(),
        node: node.clone(),
    };
    nodes.map(endpoint).collect()
}

fn interior_links(domain: usize, links: &[LinkSpec]) -> impl Iterator<Item = CuttableLink> {
    let names = links.iter().map(|link| link.fibre.name.clone());
    names.map(move |name| CuttableLink { domain, name })
}
