//! Lightpaths under faults: what the PCEs are asked, and whether what they answer stays true.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::IteratorRandom;

use super::open_requests::OpenRequests;
use crate::federation::{
    Answer, ConnectionId, ConnectionStage, Event, Failure, LightpathId, Path, PathReport,
    PathRequest, Random, RecordKey, State, Ticket,
};
use crate::service::Command;
use crate::sim::faults::action::OptionalFaults;
use crate::sim::faults::delays::Federation;
use crate::sim::faults::injector::Crash;
use crate::sim::federation::Response;
use crate::sim::promises::{BrokenPromise, Loss, Misconduct, Unbounded};
use crate::spectrum::Grid;

pub struct LightpathChecker {
    open: OpenRequests<Command>,
    /// The offers that are not confirmed, each with its source's site.
    offers: Vec<(usize, ConnectionId)>,
    /// The lightpaths that were acknowledged and not asked to go, each with its source's site.
    acknowledged: BTreeMap<LightpathId, usize>,
    /// The lightpaths whose delete was acknowledged, likewise.
    deleted: BTreeMap<LightpathId, usize>,
    /// The lightpaths that another was asked to be diverse from.
    avoided: BTreeSet<LightpathId>,
    /// The lightpaths that some domain was asked to release by force.
    forced: BTreeSet<LightpathId>,
    /// The forced releases that were acknowledged, each with its site.
    evicted: BTreeSet<(usize, LightpathId)>,
    /// The command whose answer is kept for [`Self::take_answer`], and that answer.
    probe: Option<(Ticket, Option<Answer>)>,
    faults: OptionalFaults,
    lost_a_disk: bool,
}

impl LightpathChecker {
    pub fn new(faults: OptionalFaults) -> Self {
        Self {
            open: OpenRequests::default(),
            offers: Vec::new(),
            acknowledged: BTreeMap::new(),
            deleted: BTreeMap::new(),
            avoided: BTreeSet::new(),
            forced: BTreeSet::new(),
            evicted: BTreeSet::new(),
            probe: None,
            faults,
            lost_a_disk: false,
        }
    }

    /// Gives a PCE a command, if it is running, and expects an answer.
    pub fn ask(&mut self, federation: &mut Federation, site: usize, command: Command) {
        if !federation.is_running(site) {
            return;
        }
        federation.trace(format_args!("d{site} is asked {command:?}"));
        match &command {
            Command::Delete(id) => {
                self.acknowledged.remove(id);
            }
            Command::DeleteByForce(id) => {
                self.forced.insert(*id);
            }
            Command::Create(request) | Command::Offer(request, _) => {
                if let Some(diversity) = &request.query.diverse_from {
                    self.avoided.insert(diversity.lightpath);
                }
            }
            _ => {}
        }
        let deadline = federation.now() + federation.pce(site).engine().deadline();
        let ticket = self.open.open(deadline, site, command.clone());
        federation.command(site, ticket, command);
    }

    /// The same, for a caller that judges the answer itself. The PCE is running.
    pub fn probe(&mut self, federation: &mut Federation, site: usize, command: Command) {
        self.ask(federation, site, command);
        self.probe = Some((self.open.last_ticket(), None));
    }

    pub fn take_answer(&mut self) -> Option<Answer> {
        let (_, answer) = self.probe.as_mut()?;
        answer.take()
    }

    pub fn evicted(&self) -> &BTreeSet<(usize, LightpathId)> {
        &self.evicted
    }

    pub fn was_deleted(&self, id: LightpathId) -> bool {
        self.deleted.contains_key(&id)
    }

    /// One of the acknowledged lightpaths, with its source's site.
    pub fn any_lightpath(&self, random: &mut Random) -> Option<(usize, LightpathId)> {
        let (id, source) = self.acknowledged.iter().choose(random)?;
        Some((*source, *id))
    }

    /// The latest offer, with its source's site. `is_wanted` is called only if there is one.
    pub fn take_offer_if(
        &mut self,
        is_wanted: impl FnOnce() -> bool,
    ) -> Option<(usize, ConnectionId)> {
        self.offers.pop_if(|_| is_wanted())
    }

    pub fn on_crash(&mut self, crash: Crash) {
        self.open.forget_site(crash.site);
        if crash.lost_disk {
            self.acknowledged.retain(|_, source| *source != crash.site);
            self.deleted.retain(|_, source| *source != crash.site);
            self.evicted.retain(|(site, _)| *site != crash.site);
            self.lost_a_disk = true;
        }
    }

    /// Checks the answers that have come, and that none is overdue.
    pub fn check_answers(&mut self, federation: &mut Federation) -> Result<(), BrokenPromise> {
        while let Some(Response { site, ticket, body }) = federation.answers.pop_front() {
            federation.trace(format_args!("d{site} answers {body:?}"));
            let command = self
                .open
                .close(ticket)
                .ok_or(Unbounded::CommandAnsweredTwice)?;
            match &mut self.probe {
                Some((probe, answer)) if *probe == ticket => *answer = Some(*body),
                _ => self.check_answer(federation, site, command, *body)?,
            }
        }
        if let Some(late) = self.open.first_overdue(federation.now()) {
            let command = Box::new(late.request.clone());
            return Err(Unbounded::CommandLate {
                site: late.site,
                command,
            }
            .into());
        }
        Ok(())
    }

    fn check_answer(
        &mut self,
        federation: &mut Federation,
        site: usize,
        command: Command,
        answer: Answer,
    ) -> Result<(), BrokenPromise> {
        match (command, answer) {
            (_, Answer::Created(report)) => {
                federation.count("created");
                if let Some(path) = &report.path {
                    count_features(federation, path);
                }
                self.acknowledged.insert(report.id, site);
                self.check_on_disks(federation, site, report.id)?;
            }
            (Command::Delete(id), Answer::Deleted { .. }) => {
                federation.count("deleted");
                self.deleted.insert(id, site);
            }
            (Command::DeleteByForce(id), Answer::Deleted { .. }) => {
                federation.count("forced releases");
                self.evicted.insert((site, id));
            }
            (Command::Delete(lightpath), Answer::Failed(Failure::UnknownLightpath(_))) => {
                return Err(Loss::LightpathUnknown { site, lightpath }.into());
            }
            (_, Answer::Offered(id, _)) => {
                federation.count("offered");
                self.offers.push((site, id));
            }
            // Only `compute_paths_for_down` asks for a computation.
            (_, Answer::Computed(path)) => {
                let path = Box::new(path);
                return Err(Misconduct::NotRestored { path }.into());
            }
            (_, Answer::Failed(Failure::Blocked { .. })) => federation.count("blocked"),
            _ => {}
        }
        Ok(())
    }

    /// Checks that every domain on the chain has stored a lightpath that has just been
    /// acknowledged.
    fn check_on_disks(
        &self,
        federation: &Federation,
        source: usize,
        lightpath: LightpathId,
    ) -> Result<(), Loss> {
        let mut connections = federation.pce(source).engine().connections();
        let (id, _, path) = connections
            .find(|(id, stage, _)| id.lightpath == lightpath && *stage == ConnectionStage::Lit)
            .ok_or(Loss::NoConnection)?;
        if self.lost_a_disk || self.forced.contains(&lightpath) {
            return Ok(());
        }
        for domain in path.chain.iter() {
            if let Some(site) = federation.site_of(domain)
                && !federation.disk(site).is_durable(RecordKey::Connection(id))
            {
                return Err(Loss::NotOnDisk { lightpath, site });
            }
        }
        Ok(())
    }

    /// Checks that only a cut takes an acknowledged lightpath down.
    pub fn check_event(&self, event: &Event) -> Result<(), Loss> {
        match *event {
            Event::Down(lightpath)
                if !self.faults.cuts && self.acknowledged.contains_key(&lightpath) =>
            {
                Err(Loss::DownWithoutCut { lightpath })
            }
            _ => Ok(()),
        }
    }

    /// Checks that what was acknowledged stands, once the federation is quiet and connected.
    pub fn check_settled(&self, federation: &Federation) -> Result<(), Loss> {
        for (&lightpath, &site) in &self.acknowledged {
            if report(federation, site, lightpath).is_none() {
                return Err(Loss::LightpathUnlisted { site, lightpath });
            }
        }
        for (&lightpath, &site) in &self.deleted {
            if report(federation, site, lightpath).is_some() {
                return Err(Loss::DeleteUndone { site, lightpath });
            }
        }
        Ok(())
    }

    /// A lightpath may stay down only if there is no way for it, so each of these computations
    /// must fail. A lightpath that another avoids, or that was forced out, is left out, since it is
    /// less free than a new request.
    pub fn compute_paths_for_down(&mut self, federation: &mut Federation) {
        let mut down = Vec::new();
        for (&lightpath, &site) in &self.acknowledged {
            if let Some(report) = report(federation, site, lightpath)
                && report.state == State::Down
                && !self.avoided.contains(&lightpath)
                && !self.forced.contains(&lightpath)
            {
                down.push((site, report.query));
            }
        }
        for (site, query) in down {
            let request = PathRequest {
                query,
                name: None,
                options: None,
            };
            self.ask(federation, site, Command::Compute(request));
        }
    }
}

fn count_features(federation: &mut Federation, path: &Path) {
    let pces = path
        .chain
        .iter()
        .filter_map(|domain| federation.pce_of(domain));
    let grids: Vec<Grid> = pces.map(|pce| pce.domain().grid()).collect();
    if grids.array_windows().any(|[one, next]| one != next) {
        federation.count("created across unlike grids");
    }
    if path.regenerators() > 0 {
        federation.count("created with regenerators");
    }
}

fn report(federation: &Federation, site: usize, lightpath: LightpathId) -> Option<PathReport> {
    let engine = federation.pce(site).engine();
    engine.path_reports(|id| id == lightpath).pop()
}
