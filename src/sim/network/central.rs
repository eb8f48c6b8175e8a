//! `central`, the yardstick: one PCE that sees every domain from inside. It takes the fewest
//! regenerators, then the fewest domains on any wavelength, then the first wavelength that fits. It
//! sends no messages.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::control::ControlLoad;
use super::outages::OutageTimer;
use super::simulated::{Carried, Outcome, SimulatedNetwork, Tallies};
use super::whole_path::{self, Lightpath};
use crate::domain::{Domain, LinkId, LinkState, Port, Reporter, Routing};
use crate::federation::Cause;
use crate::sim::cuts::LinkChange;
use crate::sim::model::Model;
use crate::sim::traffic::{Call, Place};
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

    fn carry(&mut self, number: u64, call: Call) -> Result<Carried<u64>, Cause> {
        let from = self.terminal(call.source);
        let to = self.terminal(call.destination);
        if from.component != to.component {
            return Err(Cause::NoRoute);
        }
        let request = self.model.path_request(&call);
        let lightpath = whole_path::light(&mut self.whole, [from.port, to.port], &request)?;
        let carried = Carried {
            lightpath: number,
            domains: lightpath.domains,
            regenerators: lightpath.segment.regenerator_count(),
        };
        self.lit.insert(number, (call, lightpath));
        Ok(carried)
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

    fn domains(&self) -> impl Iterator<Item = &Domain> {
        std::iter::once(&self.whole)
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
