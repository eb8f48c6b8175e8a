//! `central`, the yardstick: one PCE that sees every domain from inside. It takes the fewest
//! domains on any wavelength, then the first wavelength that fits, and sends no messages.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::control::ControlLoad;
use super::outages::OutageTimer;
use super::simulated::{Carried, Outcome, SimulatedNetwork, Tallies};
use crate::domain::border_view::Obstacle;
use crate::domain::{
    Domain, Egress, LinkId, LinkState, Need, Port, Reporter, Routing, Segment, Wanted, Way,
};
use crate::federation::{Cause, Query};
use crate::sim::cuts::LinkChange;
use crate::sim::model::Model;
use crate::sim::traffic::{Call, Place};
use crate::spectrum::{Channel, Direction};
use crate::time::Time;

/// A lightpath is known by the number of its call.
pub struct Central<'a> {
    model: &'a Model<'a>,
    /// The whole federation as one network. A border link costs 1, and an interior link nothing.
    whole: Domain,
    /// By site, and then by endpoint.
    terminals: Vec<Vec<Terminal>>,
    /// What can be cut. The border links come first.
    links: Vec<LinkId>,
    lit: FxHashMap<u64, (Call, Lightpath)>,
    /// The calls whose lightpaths were cut, and wait to be restored.
    down: BTreeMap<u64, Call>,
    outages: OutageTimer<u64>,
    /// The outcome of the last request, which takes no time.
    outcome: Option<Outcome<u64>>,
}

/// An endpoint in the whole network.
#[derive(Clone, Copy)]
struct Terminal {
    port: Port,
    /// Which connected part of the network it is in.
    component: usize,
}

struct Lightpath {
    segment: Segment,
    channel: Channel,
    direction: Direction,
    domains: usize,
}

impl<'a> Central<'a> {
    /// An interior that never blocks is as good as a single node.
    pub fn new(model: &'a Model) -> Self {
        let (mut network, nodes_by_site) = model.topology.as_one_network(model.grid);
        let mut components = UnionFind::new(network.nodes.len());
        for (index, link) in network.links.iter_mut().enumerate() {
            let is_border = index < model.topology.edges.len();
            link.fibre.metric = u32::from(is_border);
            components.union(link.ends[0], link.ends[1]);
        }
        let whole = Domain::new(&network, Routing::default());
        let terminal = |node: &usize| {
            let port = whole.endpoint(&network.nodes[*node].name)?;
            let component = components.find(*node);
            Some(Terminal { port, component })
        };
        let mut terminals = Vec::new();
        for nodes in &nodes_by_site {
            terminals.push(nodes.iter().filter_map(terminal).collect());
        }
        let link_names = network.links.iter().map(|link| &link.fibre.name);
        let links = link_names
            .filter_map(|name| whole.link_named(name))
            .collect();
        Self {
            model,
            whole,
            terminals,
            links,
            lit: FxHashMap::default(),
            down: BTreeMap::new(),
            outages: OutageTimer::default(),
            outcome: None,
        }
    }

    fn terminal(&self, place: Place) -> Terminal {
        self.terminals[place.site][place.endpoint]
    }

    /// Lights a call in the first of its modes that has a path. An error has the last mode's cause.
    fn carry(&mut self, number: u64, call: Call) -> Result<Carried<u64>, Cause> {
        let from = self.terminal(call.source);
        let to = self.terminal(call.destination);
        let mut cause = Cause::NoRoute;
        if from.component != to.component {
            return Err(cause);
        }
        let request = self.model.path_request(&call);
        for query in (0..).map_while(|mode| request.attempt(mode)) {
            match self.light(from.port, to.port, &query) {
                Ok(lightpath) => {
                    let domains = lightpath.domains;
                    self.lit.insert(number, (call, lightpath));
                    return Ok(Carried {
                        lightpath: number,
                        domains,
                    });
                }
                Err(blocked) => cause = blocked,
            }
        }
        Err(cause)
    }

    fn light(&mut self, from: Port, to: Port, query: &Query) -> Result<Lightpath, Cause> {
        let direction = query.direction;
        let can_send = self.whole.has_transponder(from, Way::Out, direction);
        if !can_send || !self.whole.has_transponder(to, Way::In, direction) {
            return Err(Cause::NoTransponder);
        }
        let mut need = Need::new(direction, query.width);
        need.limit = query.limit;
        let lightpath = self.find(from, to, &need)?;
        if self
            .whole
            .hold(&lightpath.segment, lightpath.channel, &need)
        {
            Ok(lightpath)
        } else {
            Err(Cause::Contention)
        }
    }

    /// Finds the path of the fewest domains, on the first channel that has one.
    fn find(&mut self, from: Port, to: Port, need: &Need) -> Result<Lightpath, Cause> {
        let whole = &mut self.whole;
        let entries = [(from, whole.tunable(from, need))];
        let exits = [Egress::end(to, whole.tunable(to, need))];
        let cheapest = whole.cheapest(need, &entries, &exits, Wanted::Cheapest);
        let with_first_slots = cheapest
            .iter()
            .filter_map(|crossing| Some((crossing.slots.first()?, crossing)));
        if let Some((first, crossing)) = with_first_slots.min_by_key(|(slot, _)| *slot) {
            return Ok(Lightpath {
                segment: crossing.segment.clone(),
                channel: Channel {
                    first,
                    width: need.width,
                },
                direction: need.direction,
                domains: crossing.cost as usize + 1,
            });
        }
        // If some slot gets through, only the limit on quality was in the way.
        let mut ends = [(to, whole.tunable(to, need))];
        whole.reach(need, &entries, &mut ends);
        let [(_, reached)] = &ends;
        if !reached.is_empty() {
            return Err(Cause::past(need.limit));
        }
        match whole.obstacle(need, &entries, to) {
            Obstacle::Spectrum | Obstacle::Regeneration => Err(Cause::NoWavelength),
            Obstacle::Exclusions | Obstacle::NoFibre => Err(Cause::NoRoute),
        }
    }

    /// Frees a lightpath's slots. Returns its call, unless it was not lit.
    fn free(&mut self, number: u64) -> Option<Call> {
        let (call, lightpath) = self.lit.remove(&number)?;
        self.whole
            .release(&lightpath.segment, lightpath.channel, lightpath.direction);
        Some(call)
    }

    /// Takes down every lightpath on a link.
    fn cut(&mut self, now: Time, link: LinkId) {
        let lit = self.lit.iter();
        let on_link = lit.filter(|(_, (_, lightpath))| lightpath.segment.crosses(link));
        let numbers: Vec<u64> = on_link.map(|(number, _)| *number).collect();
        for number in numbers {
            if let Some(call) = self.free(number) {
                self.down.insert(number, call);
                self.outages.cut(number, now);
            }
        }
    }

    /// Tries to light every call that is down. This PCE sees every change, so it tries at each.
    fn restore(&mut self, now: Time) {
        for (number, call) in std::mem::take(&mut self.down) {
            if self.carry(number, call).is_ok() {
                self.outages.lit(&number, now);
            } else {
                self.down.insert(number, call);
            }
        }
    }
}

impl SimulatedNetwork for Central<'_> {
    type Lightpath = u64;

    fn request(&mut self, number: u64, call: &Call) {
        self.outcome = Some(Outcome {
            number,
            time: call.arrival,
            backtracks: 0,
            result: self.carry(number, *call),
        });
    }

    fn release(&mut self, now: Time, number: u64) {
        if self.free(number).is_none() {
            self.down.remove(&number);
            self.outages.ended(&number);
        }
        self.restore(now);
    }

    fn set_link(&mut self, now: Time, change: LinkChange) {
        let link = self.links[change.link];
        self.whole
            .set_link_state(link, Reporter::Operator, change.state);
        if change.state == LinkState::Down {
            self.cut(now, link);
        }
        self.restore(now);
    }

    fn edges(&self) -> impl Iterator<Item = (&Domain, LinkId)> {
        let edges = self.links.iter().take(self.model.topology.edges.len());
        edges.map(|link| (&self.whole, *link))
    }

    fn next_outcome(&mut self, _limit: Time) -> Option<Outcome<u64>> {
        self.outcome.take()
    }

    fn take_tallies(&mut self) -> Tallies {
        Tallies {
            control: ControlLoad::default(),
            outages: self.outages.take(),
        }
    }
}
