//! `central`, the yardstick: one PCE that sees every domain from inside. It takes the fewest domains
//! on any wavelength, then the first wavelength that fits, and sends no messages.

use petgraph::unionfind::UnionFind;

use super::carrier::{Carried, Carrier, Outcome};
use super::control::ControlLoad;
use super::experiment::Prepared;
use super::traffic::Call;
use crate::domain::{Domain, Need, Onward, Port, Segment, Wanted};
use crate::federation::{Cause, Time};
use crate::spectrum::{Channel, Direction};
use crate::topology::{Fibre, LinkSpec, Name, Network, NodeSpec};

pub struct Central {
    /// The whole federation as one network. A border link costs 1, and an interior link nothing.
    whole: Domain,
    /// By site and endpoint: the port, and which connected part of the network it is in.
    ports: Vec<Vec<(Port, usize)>>,
    need: Need,
    outcome: Option<Outcome<(Segment, Channel)>>,
}

impl Central {
    pub fn new(network: &Prepared, direction: Direction) -> Self {
        let mut whole = Network { grid: network.grid, ..Network::default() };
        // An interior that never blocks is as good as a single node.
        let mut firsts = Vec::new();
        for site in &network.topology.sites {
            let first = whole.nodes.len();
            let count = site.interior.as_ref().map_or(1, |interior| interior.nodes.len());
            let names = (first..first + count).map(Name::number);
            whole.nodes.extend(names.map(|name| NodeSpec { name, endpoint: true, address: None }));
            whole.links.extend(site.interior.iter().flat_map(|interior| &interior.links).map(|link| {
                LinkSpec {
                    ends: link.ends.map(|end| first + end),
                    fibre: Fibre { metric: 0, ..link.fibre.clone() },
                }
            }));
            firsts.push(first);
        }
        whole.links.extend(network.topology.edges.iter().map(|edge| LinkSpec {
            ends: edge.ends.map(|end| firsts[end.site] + end.node.unwrap_or(0)),
            fibre: Fibre { metric: 1, ..edge.fibre.clone() },
        }));
        let mut parts = UnionFind::new(whole.nodes.len());
        whole.links.iter().for_each(|link| _ = parts.union(link.ends[0], link.ends[1]));

        let domain = Domain::new(&whole);
        let ports = network.domains.iter().zip(firsts).map(|(own, first)| {
            let endpoints = own.nodes.iter().zip(first..).filter(|(node, _)| node.endpoint);
            endpoints
                .filter_map(|(_, node)| Some((domain.endpoint(&Name::number(node))?, parts.find(node))))
                .collect()
        });
        Self { ports: ports.collect(), whole: domain, need: Need::new(direction, 1), outcome: None }
    }

    fn carry(&mut self, call: &Call) -> Result<Carried<(Segment, Channel)>, Cause> {
        let [(from, from_part), (to, to_part)] = call.ends.map(|(site, index)| self.ports[site][index]);
        if from_part != to_part {
            return Err(Cause::NoRoute);
        }
        let all = self.whole.all_slots().clone();
        let (from, to) = ([(from, all.clone())], [Onward { port: to, cost: 0, slots: all }]);
        let fewest = self.whole.cheapest(&self.need, &from, &to, Wanted::Cheapest);
        let firsts = fewest.iter().filter_map(|crossing| Some((crossing.slots.first()?, crossing)));
        let (slot, crossing) = firsts.min_by_key(|(slot, _)| *slot).ok_or(Cause::NoWavelength)?;
        let (segment, domains) = (crossing.segment.clone(), crossing.cost as usize + 1);
        let channel = Channel { first: slot, width: self.need.width };
        if !self.whole.hold(&segment, channel, &self.need) {
            return Err(Cause::Contention);
        }
        Ok(Carried { lightpath: (segment, channel), domains })
    }
}

impl Carrier for Central {
    type Lightpath = (Segment, Channel);

    fn request(&mut self, number: u64, call: &Call) {
        self.outcome = Some(Outcome { number, time: call.arrival, backtracks: 0, result: self.carry(call) });
    }

    fn release(&mut self, (segment, channel): Self::Lightpath) {
        self.whole.release(&segment, channel, self.need.direction);
    }

    fn next_outcome(&mut self, _: Time) -> Option<Outcome<Self::Lightpath>> {
        self.outcome.take()
    }

    fn take_control_load(&mut self) -> ControlLoad {
        ControlLoad::default()
    }
}
