//! Carries calls on a federation of real PCEs, one for each domain.

use std::mem;
use std::sync::Arc;
use std::time::Duration;

use rand::RngExt;

use super::meter::Meter;
use super::simulated::{Carried, Outcome, SimulatedNetwork, Tallies};
use crate::domain::{Domain, LinkId, LinkState};
use crate::federation::{
    Answer, Cause, ConnectionId, ConnectionStage, Failure, LightpathId, PathReport, Settings,
    Ticket, Tuning,
};
use crate::service::{Command, Pce};
use crate::sim::agenda::Agenda;
use crate::sim::cuts::LinkChange;
use crate::sim::federation::{Response, SimulatedFederation};
use crate::sim::link_delay::Delays;
use crate::sim::model::Model;
use crate::sim::parameters::{Parameters, Signalling};
use crate::sim::random::Stream;
use crate::sim::traffic::{Call, START};
use crate::text::Name;
use crate::time::Time;

/// The ticket of a command whose answer no call waits for. A call's ticket is its number.
const NO_CALL: Ticket = Ticket(u64::MAX);

pub struct Distributed<'a> {
    pub federation: SimulatedFederation<Meter>,
    model: &'a Model<'a>,
    /// Each of [`Model::links`], with the site of the PCE that knows it by that id.
    links: Vec<(usize, LinkId)>,
    signalling: Option<Signalling>,
    /// The offers that the nodes are signalling, by the time that they will be done.
    offers: Agenda<Offer>,
}

pub struct Lightpath {
    /// The site of its source.
    source: usize,
    id: LightpathId,
}

struct Offer {
    /// The site of its source.
    source: usize,
    call: u64,
    id: ConnectionId,
}

impl<'a> Distributed<'a> {
    /// The clock is at [`START`], and routes have converged.
    pub fn new(
        model: &'a Model,
        parameters: &Parameters,
        tuning: &Tuning,
        replication: u32,
    ) -> Self {
        let mut settings = Vec::new();
        for (name, network) in &model.domains {
            settings.push(Settings::open(
                name.clone(),
                network.clone(),
                tuning.clone(),
            ));
        }
        let meter = Meter::new(Delays::new(parameters.link_delay, model.topology));
        let seed = Stream::Engines
            .random(parameters.seed, replication)
            .random();
        let mut federation = SimulatedFederation::new(settings, meter, seed);
        federation.connect_all();
        federation.run_until(START);
        let mut links = Vec::new();
        for link in &model.links {
            if let Some(id) = federation.pce(link.domain).domain().link_named(&link.name) {
                links.push((link.domain, id));
            }
        }
        Self {
            federation,
            model,
            links,
            signalling: parameters.signalling,
            offers: Agenda::default(),
        }
    }

    /// The slots in use on the topology's edges.
    pub fn slots_in_use(&self) -> usize {
        self.edges()
            .map(|(domain, link)| domain.slots_in_use(link))
            .sum()
    }

    /// Starts to time the outage of each lightpath on a link that is about to be cut.
    fn start_outages(&mut self, now: Time, site: usize, link: LinkId) {
        let mut cut = Vec::new();
        for (id, stage, path) in self.federation.pce(site).engine().connections() {
            if stage == ConnectionStage::Lit && path.crosses(link) {
                cut.push(id.lightpath);
            }
        }
        for lightpath in cut {
            self.federation.conditions.outages.cut(lightpath, now);
        }
    }

    /// Returns the outcome of the call that an answer ends, if it ends one.
    #[inline]
    fn handle_answer(&mut self, response: Response<Box<Answer>>) -> Option<Outcome<Lightpath>> {
        let source = response.site;
        let Ticket(number) = response.ticket;
        let (backtracks, result) = match *response.body {
            Answer::Created(PathReport {
                id,
                path: Some(ref path),
                ..
            }) => {
                let carried = Carried {
                    lightpath: Lightpath { source, id },
                    domains: path.chain.len(),
                    regenerators: path.regenerators(),
                };
                (path.backtracks, Ok(carried))
            }
            Answer::Offered(id, _) => {
                self.start_signalling(Offer {
                    source,
                    call: number,
                    id,
                });
                return None;
            }
            // So many offers were out at once that the PCE forgot this one.
            Answer::Failed(Failure::UnknownLightpath(_)) => (0, Err(Cause::Deadline)),
            Answer::Failed(Failure::Blocked { cause, backtracks }) => (backtracks, Err(cause)),
            _ => return None,
        };
        Some(Outcome {
            number,
            time: self.federation.now(),
            backtracks,
            result,
        })
    }

    fn start_signalling(&mut self, offer: Offer) {
        let seconds = self
            .signalling
            .map_or(0.0, |signalling| signalling.delay_seconds);
        let done = self.federation.now() + Duration::from_secs_f64(seconds);
        self.offers.add(done, offer);
    }

    fn confirm(&mut self, offer: &Offer) {
        let name = Name::number(offer.call as usize);
        let confirm = Command::Confirm(offer.id, name, Arc::default());
        self.federation
            .command(offer.source, Ticket(offer.call), confirm);
    }
}

impl SimulatedNetwork for Distributed<'_> {
    type Lightpath = Lightpath;

    fn request(&mut self, number: u64, call: &Call) {
        let command = match self.signalling {
            Some(signalling) => {
                let hold = Duration::from_secs_f64(signalling.pre_reservation_seconds);
                Command::Offer(self.model.keyed_path_request(call), hold)
            }
            None => Command::Create(self.model.path_request(call)),
        };
        let source = self.model.domain_of(call.source);
        self.federation.command(source, Ticket(number), command);
    }

    fn release(&mut self, _now: Time, Lightpath { source, id }: Lightpath) {
        self.federation.conditions.outages.ended(&id);
        self.federation
            .command(source, NO_CALL, Command::Delete(id));
    }

    fn set_link(&mut self, now: Time, change: LinkChange) {
        let (site, link) = self.links[change.link];
        if change.state == LinkState::Down {
            self.start_outages(now, site, link);
        }
        let name = self.model.links[change.link].name.clone();
        self.federation
            .command(site, NO_CALL, Command::SetLink(name, change.state));
    }

    fn edges(&self) -> impl Iterator<Item = (&Domain, LinkId)> {
        let edges = self.links.iter().take(self.model.topology.edges.len());
        edges.map(|(site, link)| (self.federation.pce(*site).domain(), *link))
    }

    fn domains(&self) -> impl Iterator<Item = &Domain> {
        self.federation.pces().map(Pce::domain)
    }

    fn next_outcome(&mut self, limit: Time) -> Option<Outcome<Lightpath>> {
        loop {
            while let Some(response) = self.federation.answers.pop_front() {
                if let Some(outcome) = self.handle_answer(response) {
                    return Some(outcome);
                }
            }
            let until = limit.min(self.offers.next_time());
            if self.federation.step(until).is_none() {
                self.federation.skip_to(until);
                let (_, offer) = self.offers.pop_until(until)?;
                self.confirm(&offer);
            }
        }
    }

    fn take_tallies(&mut self) -> Tallies {
        let meter = &mut self.federation.conditions;
        Tallies {
            control: mem::take(&mut meter.control),
            outages: meter.outages.take(),
        }
    }
}
