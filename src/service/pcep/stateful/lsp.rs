//! What the server knows of one LSP.

use std::time::Duration;

use crate::codec::Subobject;
use crate::federation::LightpathId;
use crate::pcep::Report;
use crate::pcep::codes::lsp;
use crate::service::pcep::outline::RouteOutline;
use crate::time::{Backoff, Time};

/// The most instances that a tunnel may have at once.
pub const MAX_INSTANCES: usize = 8;
/// Nobody announces that a slot or a route has come free.
const RETRY: Backoff = Backoff {
    first: Duration::from_millis(250),
    longest: Duration::from_secs(4),
};

/// What a client reports under one PLSP-ID. That stands for an RSVP tunnel, which has a new
/// instance for each path that it takes (RFC 8231, section 7.3.1).
pub struct Lsp {
    /// The symbolic path name, as the client has it.
    name: String,
    /// Its flags hold for the whole tunnel.
    latest_report: Report,
    /// The one that was reported last comes last.
    pub instances: Vec<Instance>,
    /// The engine is at work on the LSP, so a report has to wait.
    pub is_busy: bool,
    /// The route of the last PCUpd, so that it is not sent again.
    pub last_update: Option<Vec<Subobject>>,
    /// The client has been asked to delegate this orphan.
    pub is_asked_for: bool,
    /// The client has been told to remove it, or to take it down.
    pub is_told_to_go: bool,
    /// Until then, a client that has no instance may still come up on the route of the last PCUpd.
    pub awaited_until: Option<Time>,
    retries: u32,
    pub retry_at: Option<Time>,
}

/// One path of a tunnel.
pub struct Instance {
    /// RSVP's LSP ID, which a report need not give.
    pub id: Option<u16>,
    /// A later report that names no route leaves it as it is.
    pub route: RouteOutline,
    pub state: InstanceState,
    pub lightpath: Option<LightpathId>,
    pub booking: Booking,
}

#[derive(Clone, Copy, PartialEq)]
pub enum InstanceState {
    Dark,
    /// On its way up or down.
    Changing,
    Up,
}

/// Whether an instance is to get a lightpath.
#[derive(Clone, Copy, PartialEq)]
pub enum Booking {
    /// Its latest report has yet to be acted on.
    Due,
    /// It could not be booked. The client has been told, and it is tried again.
    Failed,
    /// It has one, or the operator has deleted the one that it had.
    Settled,
}

/// The tunnel has [`MAX_INSTANCES`] already.
pub struct TooManyInstances;

impl Lsp {
    /// The report has yet to be recorded.
    pub fn new(name: String, report: Report) -> Self {
        Self {
            name,
            latest_report: report,
            instances: Vec::new(),
            is_busy: false,
            last_update: None,
            is_asked_for: false,
            is_told_to_go: false,
            awaited_until: None,
            retries: 0,
            retry_at: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn latest_report(&self) -> &Report {
        &self.latest_report
    }

    pub fn record(&mut self, report: Report) -> Result<(), TooManyInstances> {
        let id = report.identifiers().map(|identifiers| identifiers.lsp_id);
        if report.has(lsp::REMOVE) {
            // Without identifiers, all its paths are meant (RFC 8231, section 7.3).
            self.instances
                .retain(|instance| id.is_some() && !instance.is(id));
            return Ok(());
        }
        // An instance with the LSP ID 0 and no light was only waiting to be signalled.
        self.instances.retain(|instance| {
            instance.id != Some(0) || instance.is(id) || instance.state != InstanceState::Dark
        });
        let known = self.instances.iter().rposition(|instance| instance.is(id));
        if known.is_none() && self.instances.len() >= MAX_INSTANCES {
            return Err(TooManyInstances);
        }
        let before = known.map(|position| self.instances.remove(position));
        let instance = Instance::after(before.as_ref(), id, &report);
        if instance.state != InstanceState::Dark
            && before.is_none_or(|before| before.route != instance.route)
        {
            self.last_update = None;
        }
        self.instances.push(instance);
        self.latest_report = report;
        self.retries = 0;
        Ok(())
    }

    /// For an LSP of the packet layer, which has a circuit and no lightpath.
    pub fn leave_unbooked(&mut self) {
        for instance in &mut self.instances {
            instance.booking = Booking::Settled;
        }
    }

    pub fn has_lightpath(&self, id: LightpathId) -> bool {
        self.instances
            .iter()
            .any(|instance| instance.lightpath == Some(id))
    }

    /// Returns when to look at it again.
    pub fn schedule_retry(&mut self, now: Time) -> Time {
        if self.retry_at.is_none() {
            self.retries = self.retries.saturating_add(1);
        }
        *self
            .retry_at
            .get_or_insert(now + RETRY.pause(self.retries.saturating_sub(1)))
    }
}

impl Instance {
    fn after(before: Option<&Self>, id: Option<u16>, report: &Report) -> Self {
        let mut route = RouteOutline::reported(report);
        let state = match (report.is_up(), report.may_be_lit()) {
            (true, _) => InstanceState::Up,
            (false, true) => InstanceState::Changing,
            (false, false) => InstanceState::Dark,
        };
        if let Some(before) = before
            && state != InstanceState::Dark
            && !route.is_complete()
            && before.route.is_complete()
        {
            route = before.route.clone();
        }
        Self {
            id: id.or(before.and_then(|before| before.id)),
            route,
            state,
            lightpath: before.and_then(|before| before.lightpath),
            booking: Booking::Due,
        }
    }

    /// Where either side lacks an LSP ID, they are taken to be the same.
    fn is(&self, id: Option<u16>) -> bool {
        self.id.is_none() || id.is_none() || self.id == id
    }
}
