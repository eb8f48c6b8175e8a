//! Four agents in virtual time: a-b-d, and a-c-d. Their messages get lost, their devices are slow
//! and fail, and they restart, all as a seed decides.

use std::collections::BTreeSet;
use std::io;
use std::mem;
use std::net::Ipv4Addr;
use std::path::Path;
use std::time::Duration;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::setup::config;
use crate::agent::config::{Config, interface_id};
use crate::agent::device::{ChannelPath, DeviceError, Done, Job};
use crate::agent::pce::PceEvent;
use crate::agent::saved::SavedState;
use crate::agent::state::Agent;
use crate::codec::{Hop, Subobject, attribute};
use crate::ospf::OpticalAdvert;
use crate::pcep::Message;
use crate::rsvp::quality::Reading;
use crate::spectrum::{Channel, Slot, SlotSet};
use crate::text::Name;

const STEP: Duration = Duration::from_millis(250);
const LINKS: [[usize; 2]; 4] = [[0, 1], [1, 3], [0, 2], [2, 3]];
/// Longer than any state lasts without a refresh.
const LONGEST_OUTAGE: Duration = Duration::from_secs(150);

/// How likely each fault is.
#[derive(Clone, Copy, Default)]
pub struct Faults {
    /// For each packet.
    pub loss: f64,
    /// For each job.
    pub slow_job: f64,
    pub failed_job: f64,
    /// For each node and step.
    pub restart: f64,
    pub cut_off: f64,
}

/// Where on its route a lightpath is regenerated, and the slot that it then has.
#[derive(Clone, Copy)]
pub struct Regeneration {
    pub position: usize,
    pub slot: Slot,
}

pub struct Host {
    /// `None` while the agent is away.
    agent: Option<Agent>,
    /// Until then it is away, or hears nothing.
    out_until: Duration,
    saved: Vec<u8>,
    jobs: Vec<(Duration, Job)>,
    adverts: Vec<OpticalAdvert>,
    /// What the device really has.
    pub cross_connects: BTreeSet<ChannelPath>,
}

pub struct Diamond<'a> {
    pub now: Duration,
    pub random: ChaCha8Rng,
    pub faults: Faults,
    pub hosts: Vec<Host>,
    pub to_pce: Vec<(usize, Message)>,
    configs: &'a [Config],
    in_flight: Vec<(usize, Ipv4Addr, Vec<u8>)>,
}

fn address(node: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, 0, node as u8 + 1)
}

pub fn fibre_between(one: usize, other: usize) -> Name {
    let name = format!("f{}{}", one.min(other), one.max(other));
    name.parse().unwrap()
}

pub fn configs(dir: &Path) -> Vec<Config> {
    let config_of = |node: usize| {
        let mut text = format!(
            r#"
            device = {{ driver = "command", program = ["false"], regenerates = true }}

            [node]
            name = "n{node}"
            address = "{}"
            transponder = [{{ count = 16 }}]
            regenerators = 1
            "#,
            address(node)
        );
        for link in LINKS.iter().filter(|link| link.contains(&node)) {
            let name = fibre_between(link[0], link[1]);
            let remote = address(link[0] + link[1] - node);
            text += &format!("[[fibre]]\nname = \"{name}\"\nremote = \"{remote}\"\nkm = 10\n");
        }
        config(dir, &text).unwrap()
    };
    (0..4).map(config_of).collect()
}

impl Host {
    /// The slots that its adverts do not offer on a fibre.
    pub fn in_use_on(&self, name: &Name) -> SlotSet {
        let in_use = self.adverts.iter().find_map(|advert| match advert {
            OpticalAdvert::Fibre(fibre) if fibre.name == *name => Some(fibre.in_use.clone()),
            _ => None,
        });
        in_use.unwrap()
    }

    pub fn regenerators_in_use(&self) -> u16 {
        match &self.adverts[0] {
            OpticalAdvert::Node(node) => node.regenerators_in_use,
            other @ OpticalAdvert::Fibre(_) => panic!("{other:?}"),
        }
    }

    pub fn is_running(&self) -> bool {
        self.agent.is_some()
    }

    fn apply(&mut self, job: &Job) {
        match job {
            Job::Connect { path, .. } => self.cross_connects.insert(path.clone()),
            Job::Disconnect(path) => self.cross_connects.remove(path),
            Job::SetGain(..) | Job::Read(_) => false,
        };
    }
}

impl<'a> Diamond<'a> {
    pub fn new(configs: &'a [Config], seed: u64) -> Self {
        let host = |_| Host {
            agent: None,
            out_until: Duration::ZERO,
            saved: serde_json::to_vec(&SavedState::default()).unwrap(),
            jobs: Vec::new(),
            adverts: Vec::new(),
            cross_connects: BTreeSet::new(),
        };
        let mut diamond = Self {
            now: Duration::ZERO,
            random: ChaCha8Rng::seed_from_u64(seed),
            faults: Faults::default(),
            hosts: configs.iter().map(host).collect(),
            to_pce: Vec::new(),
            configs,
            in_flight: Vec::new(),
        };
        diamond.step();
        diamond
    }

    /// The explicit route of a bidirectional lightpath.
    pub fn route(
        &self,
        nodes: &[usize],
        mut slot: Slot,
        regeneration: Option<Regeneration>,
    ) -> Vec<Subobject> {
        let mut hops = Vec::new();
        for (position, &node) in nodes.iter().enumerate() {
            hops.push(Hop::node(address(node).into()));
            if let Some(here) = regeneration.filter(|one| one.position == position) {
                hops.push(Hop::regenerator());
                slot = here.slot;
            }
            let Some(&next) = nodes.get(position + 1) else {
                break;
            };
            let config = &self.configs[node];
            let name = fibre_between(node, next);
            let fibre = config.fibres.iter().find(|fibre| fibre.name == name);
            hops.push(Hop::Interface {
                router: address(node),
                id: interface_id(fibre.unwrap()),
                attribute: attribute::INTERFACE,
            });
            let label = config.grid.label(Channel::single(slot));
            hops.extend([false, true].map(|upstream| Hop::Label { upstream, label }));
        }
        hops.into_iter().map(Subobject::from).collect()
    }

    pub fn order(&mut self, node: usize, order: Message) {
        self.with_agent(node, |agent, now| {
            agent.on_pce(now, PceEvent::Message(order));
        });
    }

    pub fn step(&mut self) {
        self.now += STEP;
        for node in 0..self.hosts.len() {
            self.stop_or_start(node);
            self.finish_jobs(node);
            self.with_agent(node, Agent::tick);
        }
        for (to, from, bytes) in mem::take(&mut self.in_flight) {
            let is_lost = self.random.random_bool(self.faults.loss);
            if !is_lost && self.hosts[to].out_until <= self.now {
                self.with_agent(to, |agent, now| agent.on_packet(now, from, &bytes));
            }
        }
    }

    /// A job that is cut short may have had its effect, or not.
    fn stop_or_start(&mut self, node: usize) {
        let host = &mut self.hosts[node];
        if host.out_until > self.now {
            return;
        }
        let outage = LONGEST_OUTAGE.mul_f64(self.random.random::<f64>().powi(4));
        if host.agent.is_none() {
            let saved = serde_json::from_slice(&host.saved).unwrap();
            let seed = self.random.random();
            host.agent = Some(Agent::new(self.now, &self.configs[node], saved, seed));
            self.with_agent(node, |agent, now| agent.on_pce(now, PceEvent::SessionUp));
        } else if self.random.random_bool(self.faults.restart) {
            host.agent = None;
            host.out_until = self.now + outage;
            for (_, job) in mem::take(&mut host.jobs) {
                if self.random.random() {
                    host.apply(&job);
                }
            }
        } else if self.random.random_bool(self.faults.cut_off) {
            host.out_until = self.now + outage;
        }
    }

    /// So may one that fails.
    fn finish_jobs(&mut self, node: usize) {
        let jobs = &mut self.hosts[node].jobs;
        let due: Vec<_> = jobs.extract_if(.., |(due, _)| *due <= self.now).collect();
        for (_, job) in due {
            let fails = self.random.random_bool(self.faults.failed_job);
            if !fails || self.random.random() {
                self.hosts[node].apply(&job);
            }
            let result = if fails {
                Err(DeviceError::CannotWait(io::ErrorKind::Other.into()))
            } else {
                Ok(())
            };
            self.with_agent(node, |agent, now| agent.on_done(now, done(job, result)));
        }
    }

    fn with_agent(&mut self, node: usize, input: impl FnOnce(&mut Agent, Duration)) {
        let host = &mut self.hosts[node];
        let Some(agent) = &mut host.agent else { return };
        input(agent, self.now);
        let outgoing = agent.settle(self.now);
        if let Some(state) = outgoing.state {
            host.saved = serde_json::to_vec(&state).unwrap();
        }
        if let Some(adverts) = outgoing.adverts {
            host.adverts = adverts;
        }
        for job in outgoing.jobs {
            let is_slow = self.random.random_bool(self.faults.slow_job);
            let seconds = self.random.random_range(0..=if is_slow { 40 } else { 0 });
            host.jobs
                .push((self.now + Duration::from_secs(seconds), job));
        }
        for (to, bytes) in outgoing.packets {
            let to = usize::from(to.octets()[3]) - 1;
            self.in_flight.push((to, address(node), bytes));
        }
        let messages = outgoing.to_pce.into_iter();
        self.to_pce.extend(messages.map(|message| (node, message)));
    }
}

fn done(job: Job, result: Result<(), DeviceError>) -> Done {
    let good = Reading {
        power_dbm: Some(-15.0),
        ..Reading::default()
    };
    match job {
        Job::Connect { path, .. } | Job::Disconnect(path) | Job::SetGain(path, _) => {
            Done::Changed(path, result)
        }
        Job::Read(paths) => Done::Read(paths.into_iter().map(|path| (path, Ok(good))).collect()),
    }
}
