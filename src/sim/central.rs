//! `central`, the yardstick: one PCE that sees every domain from inside. It takes the fewest domains
//! on any wavelength, then the first wavelength that fits, and sends no messages.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::carrier::{Carried, Carrier, Outcome};
use super::control::ControlLoad;
use super::experiment::Prepared;
use super::failures::{Outages, Stopwatch};
use super::traffic::{Call, Place};
use crate::domain::{Domain, LinkId, Need, Onward, Port, Segment, Service, Side, Wanted};
use crate::federation::{Cause, Time};
use crate::spectrum::{Channel, Direction};
use crate::topology::{Fibre, LinkSpec, Name, Network, NodeSpec};

pub struct Central {
    /// The whole federation as one network. A border link costs 1, and an interior link nothing.
    whole: Domain,
    /// By site and endpoint: the port, and which connected part of the network it is in.
    ports: Vec<Vec<(Port, usize)>>,
    need: Need,
    /// What can be cut. The border links come first.
    links: Vec<LinkId>,
    borders: usize,
    /// By the call's number.
    lit: FxHashMap<u64, ([Place; 2], Segment, Channel)>,
    down: BTreeMap<u64, [Place; 2]>,
    outages: Stopwatch<u64>,
    outcome: Option<Outcome<u64>>,
}

impl Central {
    pub fn new(network: &Prepared, direction: Direction) -> Self {
        let mut whole = Network { grid: network.grid, ..Network::default() };
        // An interior that never blocks is as good as a single node.
        let (mut firsts, mut inside) = (Vec::new(), Vec::new());
        for site in &network.topology.sites {
            let first = whole.nodes.len();
            let count = site.interior.as_ref().map_or(1, |interior| interior.nodes.len());
            whole.nodes.extend((first..first + count).map(|node| NodeSpec::new(Name::number(node), true)));
            let links = site.interior.iter().flat_map(|interior| &interior.links);
            inside.extend(links.map(|link| (link.ends.map(|end| first + end), &link.fibre, 0)));
            firsts.push(first);
        }
        let edges = network.topology.edges.iter();
        let between =
            edges.map(|edge| (edge.ends.map(|end| firsts[end.site] + end.node.unwrap_or(0)), &edge.fibre, 1));
        whole.links.extend(between.chain(inside).enumerate().map(|(number, (ends, fibre, metric))| {
            LinkSpec { ends, fibre: Fibre { name: Name::number(number), metric, ..fibre.clone() } }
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
        Self {
            ports: ports.collect(),
            links: whole.links.iter().filter_map(|link| domain.link_named(&link.fibre.name)).collect(),
            borders: network.topology.edges.len(),
            whole: domain,
            need: Need::new(direction, 1),
            lit: FxHashMap::default(),
            down: BTreeMap::new(),
            outages: Stopwatch::default(),
            outcome: None,
        }
    }

    fn carry(&mut self, number: u64, ends: [Place; 2]) -> Result<Carried<u64>, Cause> {
        let [(from, from_part), (to, to_part)] = ends.map(|(site, index)| self.ports[site][index]);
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
        self.lit.insert(number, (ends, segment, channel));
        Ok(Carried { lightpath: number, domains })
    }

    fn darken(&mut self, number: u64) -> Option<[Place; 2]> {
        let (ends, segment, channel) = self.lit.remove(&number)?;
        self.whole.release(&segment, channel, self.need.direction);
        Some(ends)
    }

    /// It sees every change, so it tries again at each.
    fn restore(&mut self, now: Time) {
        for (number, ends) in std::mem::take(&mut self.down) {
            match self.carry(number, ends) {
                Ok(_) => self.outages.lit(&number, now),
                Err(_) => _ = self.down.insert(number, ends),
            }
        }
    }
}

impl Carrier for Central {
    type Lightpath = u64;

    fn request(&mut self, number: u64, call: &Call) {
        self.outcome = Some(Outcome {
            number,
            time: call.arrival,
            backtracks: 0,
            result: self.carry(number, call.ends),
        });
    }

    fn release(&mut self, now: Time, number: u64) {
        if self.darken(number).is_none() {
            self.down.remove(&number);
            self.outages.ended(&number);
        }
        self.restore(now);
    }

    fn set_link(&mut self, now: Time, link: usize, service: Service) {
        let link = self.links[link];
        self.whole.set_service(link, Side::Own, service);
        let cut =
            self.lit.iter().filter(|(_, (_, segment, _))| service == Service::Down && segment.crosses(link));
        for number in cut.map(|(number, _)| *number).collect::<Vec<_>>() {
            let ends = self.darken(number);
            self.down.extend(ends.map(|ends| (number, ends)));
            self.outages.cut(number, now);
        }
        self.restore(now);
    }

    fn border_slots_in_use(&self) -> usize {
        self.links.iter().take(self.borders).map(|link| self.whole.slots_in_use(*link)).sum()
    }

    fn next_outcome(&mut self, _: Time) -> Option<Outcome<u64>> {
        self.outcome.take()
    }

    fn take_tallies(&mut self) -> (ControlLoad, Outages) {
        (ControlLoad::default(), self.outages.take())
    }
}
