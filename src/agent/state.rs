//! The agent's state. It hands each packet, order, result and tick to the part that it concerns,
//! and collects what is to be done. It does no I/O but to look at its fibres' carriers.
//!
//! A receiver's *word* is what it tells its transmitter: a complaint, or whether there is light.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::config::Config;
use super::device::{ChannelPath, Done, Job, Side};
use super::fabric::{Fabric, Failure, Known, Wanted};
use super::ingress::Ingress;
use super::optics::Optics;
use super::pce::PceEvent;
use super::receivers::Receivers;
use super::saved::{FORMAT, SavedHead, SavedState};
use super::transmitters::{Transmitter, Transmitters};
use crate::ospf::OpticalAdvert;
use crate::pcep;
use crate::rsvp::quality::{Action, Complaint, Sender, SubCodes};
use crate::rsvp::{self, Lsp, LspKey, Node, Output, RsvpError, Toward};

pub struct Agent {
    node: Node,
    optics: Optics,
    ingress: Ingress,
    transmitters: Transmitters,
    receivers: Receivers,
    sub_codes: SubCodes,
    /// The LSPs and the optics must be compared again.
    is_changed: bool,
    /// Whether the neighbour on each fibre was out of reach at the last tick.
    out_of_reach: Vec<bool>,
    outgoing: Outgoing,
}

/// What is to be done after an input. The state is saved before any of the rest.
#[derive(Default)]
pub struct Outgoing {
    pub state: Option<SavedState>,
    /// RSVP messages, each with the address to send it to.
    pub packets: Vec<(Ipv4Addr, Vec<u8>)>,
    pub to_pce: Vec<pcep::Message>,
    /// All that the node has to advertise, if any of it may have changed.
    pub adverts: Option<Vec<OpticalAdvert>>,
    pub jobs: Vec<Job>,
}

/// Inputs.
impl Agent {
    /// Takes up the LSPs from before a restart. `seed` must differ from run to run.
    pub fn new(now: Duration, config: &Config, saved: SavedState, seed: u64) -> Self {
        let mut optics = Optics::new(config);
        let sub_codes = config.quality.sub_codes;
        let site = optics.fibres.site(config.node.address);
        let senders = saved.all_senders();
        let node = Node::new(
            now,
            rsvp::Settings {
                site,
                refresh: config.refresh,
                sub_codes,
                seed,
            },
            saved.lsps,
        );
        let ingress = Ingress::new(
            saved.heads.iter().map(|(key, head)| (*key, head.plsp)),
            saved.started,
            sub_codes,
        );
        let mut transmitters = Transmitters::new(config.quality.clone(), senders, &node);
        let cross_connects = saved.cross_connects.unwrap_or_else(|| {
            let all = paths_of(node.lsps(), &optics, &mut transmitters, |_| true).into_iter();
            all.map(|(path, gain_db)| (path, Known::Connected { gain_db }))
                .collect()
        });
        optics.fabric = Fabric::new(config.grid, cross_connects);
        let mut agent = Self {
            receivers: Receivers::new(config.quality.clone(), &node),
            node,
            optics,
            ingress,
            transmitters,
            sub_codes,
            is_changed: true,
            out_of_reach: Vec::new(),
            outgoing: Outgoing::default(),
        };
        agent.work(now);
        agent
    }

    pub fn on_packet(&mut self, now: Duration, from: Ipv4Addr, bytes: &[u8]) {
        match rsvp::Packet::decode_all(bytes) {
            Ok(packets) => {
                for packet in packets {
                    self.node.receive(now, from, packet, &self.optics);
                }
            }
            Err(error) => tracing::debug!(%from, %error, "ignored an RSVP message"),
        }
    }

    pub fn on_pce(&mut self, now: Duration, event: PceEvent) {
        match event {
            PceEvent::SessionUp => self.ingress.synchronise(&self.node),
            PceEvent::Message(message) => {
                self.ingress
                    .on_pce_message(now, message, &mut self.node, &self.optics);
            }
        }
    }

    pub fn on_done(&mut self, now: Duration, done: Done) {
        match done {
            Done::Changed(path, result) => {
                self.is_changed = true;
                if let Some(failure) = self.optics.fabric.on_done(now, &path, result) {
                    self.fail_lsps_for(&path, &failure);
                }
            }
            Done::Read(results) => {
                for (key, word, toward) in
                    self.receivers
                        .on_readings(now, results, &self.node, &self.optics)
                {
                    self.send_word(now, key, word, toward);
                }
            }
        }
    }

    pub fn tick(&mut self, now: Duration) {
        self.is_changed |=
            self.optics.fibres.check_carriers() || self.optics.fabric.is_retry_due(now);
        // The PCE hears of a cut from OSPF. What lies beyond it is cleared from here, since no
        // teardown can get there.
        self.fail_lsps(RsvpError::LOCALLY_FAILED, |lsp, optics| {
            lsp.upstream()
                .is_some_and(|fibre| optics.fibres.is_down(fibre))
        });
        self.node.tick(now);
        self.note_reach();
        self.outgoing
            .jobs
            .extend(self.receivers.poll_job(now, &self.node, &self.optics));
    }

    /// Finishes the work that the last input began.
    pub fn settle(&mut self, now: Duration) -> Outgoing {
        self.work(now);
        self.outgoing.to_pce = self.ingress.take_messages();
        std::mem::take(&mut self.outgoing)
    }
}

/// What follows from them.
impl Agent {
    fn work(&mut self, now: Duration) {
        let mut has_changed = false;
        loop {
            while let Some(output) = self.node.poll_output() {
                self.on_rsvp_output(now, output);
            }
            if !(self.node.take_changed() | std::mem::take(&mut self.is_changed)) {
                break;
            }
            has_changed = true;
            self.drive_optics(now);
        }
        if has_changed {
            self.ingress.forget_removed(&self.node);
            self.transmitters.forget_removed(&self.node);
            self.outgoing.state = Some(self.saved_state());
            self.outgoing.adverts = Some(self.optics.adverts(&self.node));
        }
    }

    fn drive_optics(&mut self, now: Duration) {
        let wanted = paths_of(
            self.node.lsps(),
            &self.optics,
            &mut self.transmitters,
            Lsp::may_transmit,
        );
        self.outgoing
            .jobs
            .extend(self.optics.fabric.plan(now, &wanted));
        let progress: Vec<_> = self
            .node
            .lsps()
            .map(|lsp| (lsp.key, self.optics.switched(lsp)))
            .collect();
        for (key, switched) in progress {
            self.node.on_switched(key, switched);
        }
    }

    fn on_rsvp_output(&mut self, now: Duration, output: Output) {
        match output {
            Output::Send(to, packet) => self.outgoing.packets.push((to, packet.encode())),
            Output::Up(key) => self.ingress.on_up(key, &self.node),
            Output::Down(lsp, error) => self.ingress.on_down(&lsp, Some(error)),
            Output::Notified(key, spec, toward) => self.on_word(now, key, spec.error, toward),
            Output::RegeneratorBlamed(key, complaint, toward) => {
                let side = match toward {
                    Toward::Ingress => Side::Downstream,
                    Toward::Egress => Side::Upstream,
                };
                self.on_complaint(now, key, Some(side), complaint);
            }
        }
    }

    /// The ingress speaks to the PCE. So a word about the way back goes to the ingress too, unless
    /// it is a complaint for a transmitter in this domain.
    fn send_word(&mut self, now: Duration, key: LspKey, word: RsvpError, toward: Toward) {
        let Some(lsp) = self.node.lsp(key) else {
            return;
        };
        let complaint = Complaint::of(word, self.sub_codes);
        if toward == Toward::Ingress || (complaint.is_some() && !lsp.leaves_the_domain()) {
            self.node.notify(key, word, toward);
        } else if lsp.upstream().is_none() {
            self.on_word(now, key, word, toward);
        } else {
            let word = complaint.map_or(word, |complaint| complaint.error(SubCodes::REVERSE));
            self.node.notify(key, word, Toward::Ingress);
        }
    }

    /// A receiver's word has come as far as it goes by RSVP.
    fn on_word(&mut self, now: Duration, key: LspKey, word: RsvpError, toward: Toward) {
        let Some(lsp) = self.node.lsp(key) else {
            return;
        };
        let has_transmitter = match toward {
            Toward::Ingress => lsp.connection.from.is_none(),
            Toward::Egress => lsp.connection.to.is_none() && lsp.connection.both_ways,
        };
        match Complaint::of(word, self.sub_codes) {
            Some(complaint) if has_transmitter => self.on_complaint(now, key, None, complaint),
            Some(complaint) => self
                .ingress
                .relay_complaint(key, complaint, toward, &self.node),
            None if word == RsvpError::LOCALLY_FAILED => self.node.fail(key, word),
            None if let Some(complaint) = Complaint::of(word, SubCodes::REVERSE) => {
                self.ingress
                    .relay_complaint(key, complaint, Toward::Egress, &self.node);
            }
            None => self.ingress.on_word_of_light(key, word, toward, &self.node),
        }
    }

    /// A complaint has reached its transmitter, which is a regenerator's if it has a `side`.
    fn on_complaint(
        &mut self,
        now: Duration,
        key: LspKey,
        side: Option<Side>,
        complaint: Complaint,
    ) {
        let Some(lsp) = self.node.lsp(key) else {
            return;
        };
        let transmitter = Transmitter { lsp, side };
        match self
            .transmitters
            .on_complaint(now, transmitter, complaint, &self.optics)
        {
            Action::SetGain(_) => self.is_changed = true,
            Action::TearDown => self.node.fail(key, complaint.error(self.sub_codes)),
            Action::Wait => {}
        }
    }

    fn fail_lsps_for(&mut self, path: &ChannelPath, failure: &Failure) {
        match *failure {
            Failure::NotConnected(error) => self.fail_lsps(error, |lsp, optics| {
                optics.paths(lsp.connection).contains(path)
            }),
            Failure::Stuck => self.fail_lsps(RsvpError::BAD_LABEL, |lsp, optics| {
                let mut paths = optics.paths(lsp.connection).into_iter();
                paths.any(|own| own.must_wait_for(path) && !optics.fabric.is_connected(&own))
            }),
        }
    }

    fn fail_lsps(&mut self, error: RsvpError, is_hit: impl Fn(&Lsp, &Optics) -> bool) {
        let hit = self.node.lsps().filter(|lsp| is_hit(lsp, &self.optics));
        for key in hit.map(|lsp| lsp.key).collect::<Vec<_>>() {
            self.node.fail(key, error);
        }
    }

    fn note_reach(&mut self) {
        let mut out_of_reach = Vec::new();
        for (position, (id, fibre)) in self.optics.fibres.iter().enumerate() {
            let is_out = self.node.is_out_of_reach(id);
            let fibre = fibre.name.as_str();
            match (self.out_of_reach.get(position), is_out) {
                (Some(false), true) => tracing::warn!(
                    fibre,
                    "the neighbour does not answer; its lightpaths stay lit"
                ),
                (Some(true), false) => tracing::info!(fibre, "the neighbour answers again"),
                _ => {}
            }
            out_of_reach.push(is_out);
        }
        self.is_changed |= out_of_reach != self.out_of_reach;
        self.out_of_reach = out_of_reach;
    }

    fn saved_state(&mut self) -> SavedState {
        let mut heads = Vec::new();
        for (key, plsp) in self.ingress.plsp_ids() {
            if let Some(lsp) = self.node.lsp(key) {
                let transmitter = Transmitter::of_transponder(lsp);
                let sender = Sender::new(self.transmitters.gain_db(transmitter, &self.optics));
                heads.push((key, SavedHead { plsp, sender }));
            }
        }
        SavedState {
            format: FORMAT,
            lsps: self.node.lsps().cloned().collect(),
            heads,
            started: self.ingress.started(),
            senders: self.transmitters.saved_of_transponders(),
            regenerator_senders: self.transmitters.saved_of_regenerators(),
            cross_connects: Some(self.optics.fabric.saved()),
        }
    }
}

/// The paths of these LSPs. One from a transmitter counts only if its LSP `may_transmit`.
fn paths_of<'a>(
    lsps: impl Iterator<Item = &'a Lsp>,
    optics: &Optics,
    transmitters: &mut Transmitters,
    may_transmit: impl Fn(&Lsp) -> bool,
) -> Wanted {
    let mut wanted = Wanted::new();
    for lsp in lsps {
        for path in optics.paths(lsp.connection) {
            if path.from.is_some() || path.is_inner() {
                wanted.insert(path, None);
            } else if may_transmit(lsp) {
                // The sub-LSPs of a tree share a booster, and the weakest leaf decides.
                let side = path.sending_side();
                let gain_db = transmitters.gain_db(Transmitter { lsp, side }, optics);
                let shared = wanted.entry(path).or_default();
                *shared = Some(shared.map_or(gain_db, |other| other.max(gain_db)));
            }
        }
    }
    wanted
}
