//! One node's RSVP-TE. Times count from any fixed moment.
//!
//! A route comes with its labels, so each node starts to switch as the Path goes by, and all work
//! at once. A node sends the Resv back when it has switched. The ingress then starts its laser and
//! sends a ResvConf, on which the egress starts its own, and stops asking for one. That makes the
//! LSP lit.
//!
//! This file has the table of LSPs, and the ways in which one ends. `admit` has how one begins,
//! `receive` and `messages` what a packet does, `send` how messages leave, `timers` the refreshes,
//! and `regeneration` what a regenerator adds to all that.

mod admit;
mod delivery;
mod messages;
mod neighbour;
mod receive;
mod regeneration;
mod send;
mod timers;

use std::collections::{BTreeMap, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::rsvp::cross_connect::Switched;
use crate::rsvp::error::{ErrorSpec, RsvpError};
use crate::rsvp::lsp::{FromDownstream, Lsp, Progress, Refreshed};
use crate::rsvp::message::{FibreId, LspKey, Message, MessageType};
use crate::rsvp::packet::Packet;
use crate::rsvp::quality::{Complaint, SubCodes};
use crate::rsvp::site::Site;
use delivery::{Delivery, Urgency};
use neighbour::{Neighbour, Periods};

const LONGEST_HELLO_PERIOD: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub enum Output {
    Send(Ipv4Addr, Box<Packet>),
    /// An LSP that starts here is lit.
    Up(LspKey),
    /// An LSP that started here is gone, for this reason.
    Down(Box<Lsp>, ErrorSpec),
    /// A Notify has reached the end of an LSP that it was for.
    Notified(LspKey, ErrorSpec, Toward),
    /// A complaint has reached the regenerator that sends the light which it is about.
    RegeneratorBlamed(LspKey, Complaint, Toward),
}

/// The way that a Notify goes: against the light that it is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Toward {
    Ingress,
    Egress,
}

pub struct Settings {
    pub site: Site,
    /// How often this node refreshes its LSPs.
    pub refresh: Duration,
    pub sub_codes: SubCodes,
    /// It must differ from run to run.
    pub seed: u64,
}

pub struct Node {
    site: Site,
    periods: Periods,
    sub_codes: SubCodes,
    now: Duration,
    random: ChaCha8Rng,
    /// Tells this run from others in a Hello.
    instance: u32,
    next_hello: Duration,
    neighbours: BTreeMap<Ipv4Addr, Neighbour>,
    delivery: Delivery,
    lsps: BTreeMap<LspKey, Lsp>,
    is_changed: bool,
    outputs: VecDeque<Output>,
}

impl Node {
    /// `kept` are the LSPs from before a restart. Their timers start afresh.
    pub fn new(now: Duration, settings: Settings, kept: Vec<Lsp>) -> Self {
        let Settings {
            site,
            refresh,
            sub_codes,
            seed,
        } = settings;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut node = Self {
            neighbours: site
                .far_ends()
                .map(|(_, far)| (far.neighbour, Neighbour::default()))
                .collect(),
            site,
            periods: Periods {
                refresh,
                hello: refresh.min(LONGEST_HELLO_PERIOD),
            },
            sub_codes,
            now,
            instance: random.random_range(1..=u32::MAX),
            delivery: Delivery::new(random.random()),
            random,
            next_hello: now,
            lsps: BTreeMap::new(),
            is_changed: true,
            outputs: VecDeque::new(),
        };
        for lsp in kept {
            node.take_up(lsp);
        }
        node
    }

    fn take_up(&mut self, mut lsp: Lsp) {
        lsp.progress = self.new_progress();
        // Release 0.1.0 stored no hop, and but for the ingress did not store that an LSP came up.
        if lsp.has_upstream && lsp.from_upstream.hop.is_none() {
            lsp.up = true;
            lsp.confirmed = true;
        }
        // Nor did it store what the Resv brought.
        if lsp.up && lsp.has_downstream && lsp.from_downstream.is_none() {
            let confirm = (!lsp.confirmed).then_some(lsp.key.egress);
            lsp.from_downstream = Some(FromDownstream {
                confirm,
                ..FromDownstream::default()
            });
        }
        self.lsps.insert(lsp.key, lsp);
    }

    fn new_progress(&self) -> Progress {
        let refreshed = Refreshed {
            at: self.now,
            period: self.periods.refresh,
            id: None,
        };
        Progress {
            began: self.now,
            refresh: self.now,
            path: refreshed,
            resv: refreshed,
            ..Progress::default()
        }
    }

    pub fn address(&self) -> Ipv4Addr {
        self.site.address
    }

    pub fn lsp(&self, key: LspKey) -> Option<&Lsp> {
        self.lsps.get(&key)
    }

    pub fn lsps(&self) -> impl ExactSizeIterator<Item = &Lsp> {
        self.lsps.values()
    }

    /// Whether the neighbour on this fibre has stopped answering Hellos.
    pub fn is_out_of_reach(&self, fibre: FibreId) -> bool {
        self.neighbour_on(Some(fibre))
            .is_some_and(|neighbour| neighbour.is_out_of_reach(self.now, self.periods))
    }

    fn neighbour_on(&self, fibre: Option<FibreId>) -> Option<&Neighbour> {
        self.neighbours.get(&self.site.neighbour_on(fibre)?)
    }

    /// Whether any LSP has changed since the last call.
    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.is_changed)
    }

    pub fn poll_output(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    /// The optics have got so far with an LSP's cross-connect.
    pub fn on_switched(&mut self, key: LspKey, switched: Switched) {
        if self
            .lsp(key)
            .is_some_and(|lsp| lsp.progress.switched != switched)
        {
            self.change(key, |lsp| lsp.progress.switched = switched);
        }
    }

    /// Changes an LSP, and tells the neighbours and the agent whatever follows from that.
    fn change(&mut self, key: LspKey, change: impl FnOnce(&mut Lsp)) {
        let node = self.site.address;
        let refresh = self.periods.refresh;
        let Some(lsp) = self.lsps.get_mut(&key) else {
            return;
        };
        let before = lsp.clone();
        change(lsp);
        lsp.up |= lsp.can_go_up();
        let has_new_path = lsp.path(node, refresh) != before.path(node, refresh);
        let has_new_resv =
            lsp.up != before.up || lsp.resv(node, refresh) != before.resv(node, refresh);
        let has_laser_started =
            lsp.progress.switched > before.progress.switched || lsp.up != before.up;
        self.is_changed |= has_new_path || has_new_resv || lsp.confirmed != before.confirmed;
        if !lsp.has_upstream && lsp.is_lit() && !before.is_lit() {
            self.outputs.push_back(Output::Up(key));
        }
        if has_new_path && lsp.progress.is_recovering == before.progress.is_recovering {
            self.send_path(key, Urgency::News);
        }
        if has_new_resv {
            self.send_resv(key, Urgency::News);
        }
        if has_laser_started {
            self.confirm_if_asked(key);
        }
    }

    /// Removes an LSP here and downstream.
    pub fn tear_down(&mut self, key: LspKey) -> Option<Lsp> {
        let lsp = self.remove(key)?;
        self.send_onward(lsp.next_hop(), Message::new(MessageType::PathTear, key));
        Some(lsp)
    }

    /// Removes an LSP everywhere, and lets its ingress know why.
    pub fn fail(&mut self, key: LspKey, error: RsvpError) {
        self.fail_with(key, self.fatal_error(error));
    }

    fn fail_with(&mut self, key: LspKey, error: ErrorSpec) {
        if let Some(lsp) = self.tear_down(key) {
            self.report_failure(lsp, error);
        }
    }

    /// Tells one end of an LSP of an error, and changes nothing.
    pub fn notify(&mut self, key: LspKey, error: RsvpError, toward: Toward) {
        self.pass_notify(key, self.error_spec(error), toward);
    }

    /// Removes an LSP everywhere because a neighbour has given it up.
    fn expire(&mut self, key: LspKey) {
        let Some(lsp) = self.tear_down(key) else {
            return;
        };
        match lsp.upstream() {
            None => {
                let error = self.fatal_error(RsvpError::LOCALLY_FAILED);
                self.outputs.push_back(Output::Down(Box::new(lsp), error));
            }
            upstream => {
                let hop = lsp.from_upstream.hop;
                self.send(
                    upstream,
                    Message {
                        hop,
                        ..Message::new(MessageType::ResvTear, key)
                    },
                );
            }
        }
    }

    /// Passes the reason for which an LSP was removed toward its ingress.
    fn report_failure(&mut self, lsp: Lsp, error: ErrorSpec) {
        match lsp.upstream() {
            None => self.outputs.push_back(Output::Down(Box::new(lsp), error)),
            upstream => self.send(
                upstream,
                Message::with_error(MessageType::PathErr, lsp.key, error),
            ),
        }
    }

    /// Removes an LSP at this node alone.
    fn remove(&mut self, key: LspKey) -> Option<Lsp> {
        let lsp = self.lsps.remove(&key)?;
        self.is_changed = true;
        self.delivery.forget(key);
        self.delivery.forget(lsp.onward_key());
        Some(lsp)
    }

    /// An error found at this node that leaves the LSP as it is.
    fn error_spec(&self, error: RsvpError) -> ErrorSpec {
        ErrorSpec {
            node: self.site.address,
            state_removed: false,
            error,
        }
    }

    /// An error found at this node, which has removed the LSP or never took it.
    pub fn fatal_error(&self, error: RsvpError) -> ErrorSpec {
        ErrorSpec {
            state_removed: true,
            ..self.error_spec(error)
        }
    }
}
