//! Carries calls on a federation of real engines.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::carrier::{Carried, Carrier, Outcome};
use super::control::ControlLoad;
use super::experiment::Prepared;
use super::failures::{Outages, Stopwatch};
use super::traffic::Call;
use super::world::{Conditions, World};
use crate::domain::{LinkId, Service};
use crate::federation::*;
use crate::spectrum::Direction;
use crate::topology::Topology;

/// Light takes this long over a kilometre of fibre.
const MICROSECONDS_PER_KM: f64 = 5.0;
/// Answers that no call waits for.
const NO_CALL: Ticket = Ticket(u64::MAX);

/// How long a message takes between neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LinkDelay {
    Fixed(Duration),
    /// The time that light takes over the shortest link between them.
    Fibre,
}

impl FromStr for LinkDelay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        let number = text.trim_end_matches(char::is_alphabetic);
        let seconds = match (number.trim().parse::<f64>(), &text[number.len()..]) {
            (_, "fibre" | "fiber" | "km" | "length") if number.is_empty() => return Ok(Self::Fibre),
            (Ok(number), "s") => number,
            (Ok(number), "ms" | "") => number / 1e3,
            (Ok(number), "us" | "µs") => number / 1e6,
            _ => return Err("expected a time such as 5ms, or `fibre`".into()),
        };
        match seconds {
            0.0..=1.0 => Ok(Self::Fixed(Duration::from_micros((seconds * 1e6).round() as u64))),
            _ => Err("a link delay is from 0 to 1 s".into()),
        }
    }
}

impl fmt::Display for LinkDelay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(delay) => write!(f, "{}ms", delay.as_micros() as f64 / 1e3),
            Self::Fibre => f.write_str("fibre"),
        }
    }
}

pub struct Meter {
    load: ControlLoad,
    outages: Stopwatch<LightpathId>,
    fixed_delay: Duration,
    /// By the two sites, the lower first.
    delays: FxHashMap<[usize; 2], Duration>,
}

impl Meter {
    fn new(topology: &Topology, delay: LinkDelay) -> Self {
        let mut meter = Self {
            load: ControlLoad::default(),
            outages: Stopwatch::default(),
            fixed_delay: Duration::ZERO,
            delays: FxHashMap::default(),
        };
        match delay {
            LinkDelay::Fixed(delay) => meter.fixed_delay = delay,
            LinkDelay::Fibre => {
                for edge in &topology.edges {
                    let [a, b] = edge.ends.map(|end| end.site);
                    let delay = Duration::from_micros(
                        (edge.fibre.km.unwrap_or(0.0) * MICROSECONDS_PER_KM).round() as u64,
                    );
                    meter
                        .delays
                        .entry([a.min(b), a.max(b)])
                        .and_modify(|least| *least = delay.min(*least))
                        .or_insert(delay);
                }
            }
        }
        meter
    }
}

impl Conditions for Meter {
    #[inline]
    fn transmit(&mut self, from: usize, to: usize, message: &mut Message) -> Duration {
        self.load.count(message);
        self.delays.get(&[from.min(to), from.max(to)]).copied().unwrap_or(self.fixed_delay)
    }

    fn observe(&mut self, now: Time, _: usize, event: Event) {
        match event {
            Event::InteriorUpdate { routes, copies } => {
                self.load.interior.count(&Message::Routes(routes), copies as u64)
            }
            Event::Repaired(id) | Event::Restored(id) => self.outages.lit(&id, now),
            _ => {}
        }
    }
}

pub struct Distributed<'a> {
    pub world: World<Meter>,
    network: &'a Prepared<'a>,
    /// Each link that can be cut, as a PCE knows it.
    links: Vec<(usize, LinkId)>,
    direction: Direction,
}

impl<'a> Distributed<'a> {
    /// Routes have converged by `start`.
    pub fn new(
        network: &'a Prepared,
        tuning: &Tuning,
        direction: Direction,
        delay: LinkDelay,
        seed: u64,
        start: Time,
    ) -> Self {
        let sites = network.topology.sites.iter().zip(&network.domains);
        let settings =
            sites.map(|(site, domain)| Settings::open(site.name.clone(), domain.clone(), tuning.clone()));
        let mut world = World::new(settings.collect(), Meter::new(network.topology, delay), seed);
        world.connect_all();
        world.run_until(start);
        let links = network
            .links
            .iter()
            .filter_map(|(site, name)| Some((*site, world.pces[*site].engine.domain().link_named(name)?)));
        Self { links: links.collect(), world, network, direction }
    }
}

impl Carrier for Distributed<'_> {
    type Lightpath = (usize, LightpathId);

    fn request(&mut self, number: u64, call: &Call) {
        let [source, destination] = call.ends.map(|place| self.network.pairs.endpoint(place).clone());
        let query = Query { direction: self.direction, ..Query::new(source, destination) };
        self.world.command(call.ends[0].0, Ticket(number), Command::Create(query.into()));
    }

    fn release(&mut self, _: Time, (pce, id): Self::Lightpath) {
        self.world.conditions.outages.ended(&id);
        self.world.command(pce, NO_CALL, Command::Delete(id));
    }

    fn set_link(&mut self, now: Time, link: usize, service: Service) {
        let (pce, id) = self.links[link];
        let connections = self.world.pces[pce].engine.connections();
        for (hit, ..) in connections
            .filter(|(_, stage, path)| service == Service::Down && *stage == Stage::Lit && path.crosses(id))
        {
            self.world.conditions.outages.cut(hit.lightpath, now);
        }
        self.world.command(pce, NO_CALL, Command::SetLink(self.network.links[link].1.clone(), service));
    }

    fn border_slots_in_use(&self) -> usize {
        let borders = self.links.iter().take(self.network.topology.edges.len());
        borders.map(|(pce, link)| self.world.pces[*pce].engine.domain().slots_in_use(*link)).sum()
    }

    fn next_outcome(&mut self, limit: Time) -> Option<Outcome<Self::Lightpath>> {
        loop {
            while let Some((pce, Ticket(number), answer)) = self.world.answers.pop_front() {
                let (backtracks, result) = match *answer {
                    Answer::Created(PathReport { id, path: Some(path), .. }) => {
                        (path.backtracks, Ok(Carried { lightpath: (pce, id), domains: path.chain.len() }))
                    }
                    Answer::Failed(Failure::Blocked { cause, backtracks }) => (backtracks, Err(cause)),
                    _ => continue,
                };
                return Some(Outcome { number, time: self.world.now, backtracks, result });
            }
            if self.world.step(limit).is_none() {
                self.world.now = self.world.now.max(limit);
                return None;
            }
        }
    }

    fn take_tallies(&mut self) -> (ControlLoad, Outages) {
        (std::mem::take(&mut self.world.conditions.load), self.world.conditions.outages.take())
    }
}
