//! The LSPs that start at this node. For them the agent is a stateful PCEP client, which carries
//! out the PCE's orders and reports back (RFC 8231 and 8281).

use std::collections::BTreeMap;
use std::mem;
use std::time::Duration;

use super::optics::Optics;
use super::report::{self, HeadEnd, Occasion, Refusal};
use super::tunnel::Tunnel;
use crate::pcep::codes::PcepError;
use crate::pcep::{Message, MessageType, Report, Srp};
use crate::rsvp::quality::{Complaint, LIGHT, NO_LIGHT, SubCodes};
use crate::rsvp::{ErrorSpec, Lsp, LspKey, Node, RsvpError, Toward};

/// PLSP-IDs run from 1 to this. The others are reserved.
const MAX_PLSP_ID: u32 = 0xf_fffe;

pub struct Ingress {
    heads: BTreeMap<LspKey, HeadEnd>,
    /// How many LSPs have been started here.
    started: u32,
    sub_codes: SubCodes,
    to_pce: Vec<Message>,
}

impl Ingress {
    /// `plsp_ids` and `started` are from before a restart.
    pub fn new(
        plsp_ids: impl Iterator<Item = (LspKey, u32)>,
        started: u32,
        sub_codes: SubCodes,
    ) -> Self {
        let heads = plsp_ids.map(|(key, plsp)| {
            (
                key,
                HeadEnd {
                    plsp,
                    ..HeadEnd::default()
                },
            )
        });
        Self {
            heads: heads.collect(),
            started,
            sub_codes,
            to_pce: Vec::new(),
        }
    }

    pub fn plsp_ids(&self) -> impl Iterator<Item = (LspKey, u32)> {
        self.heads.iter().map(|(key, head)| (*key, head.plsp))
    }

    pub fn started(&self) -> u32 {
        self.started
    }

    /// Takes the messages that are to go to the PCE.
    pub fn take_messages(&mut self) -> Vec<Message> {
        mem::take(&mut self.to_pce)
    }

    /// Drops the head ends of LSPs that RSVP has removed without a word, as when a tunnel's new
    /// path replaces its old one.
    pub fn forget_removed(&mut self, node: &Node) {
        self.heads.retain(|key, _| node.lsp(*key).is_some());
    }

    /// Reports every LSP, as a session must begin (RFC 8231, section 5.6).
    pub fn synchronise(&mut self, node: &Node) {
        for (key, head) in &self.heads {
            if let Some(lsp) = node.lsp(*key) {
                self.to_pce
                    .push(report::state(lsp, head, Occasion::Synchronisation));
            }
        }
        self.to_pce.push(report::end_of_synchronisation());
    }

    /// Carries out the orders of a PCInitiate or a PCUpd. Any other message is passed over, and so
    /// is an order without an SRP object.
    pub fn on_pce_message(
        &mut self,
        now: Duration,
        message: Message,
        node: &mut Node,
        optics: &Optics,
    ) {
        let kind = message.kind;
        if !matches!(kind, MessageType::INITIATE | MessageType::UPDATE) {
            return;
        }
        for order in Report::orders_in(message) {
            let Some(srp) = &order.srp else { continue };
            let is_initiate = kind == MessageType::INITIATE;
            let outcome = match self.key_of(order.lsp.id) {
                None if is_initiate && !srp.remove => self.start(now, &order, srp, node, optics),
                None => Err(PcepError::UNKNOWN_LSP.into()),
                Some(key) if is_initiate && srp.remove => {
                    self.remove(key, srp, node);
                    Ok(())
                }
                Some(key) => self.update(key, &order, node),
            };
            if let Err(refusal) = outcome {
                self.to_pce.push(report::refusal(srp.clone(), refusal));
            }
        }
    }

    fn key_of(&self, plsp: u32) -> Option<LspKey> {
        let (key, _) = self.heads.iter().find(|(_, head)| head.plsp == plsp)?;
        Some(*key)
    }

    /// The LSP is reported at once, since the PCE needs its PLSP-ID to call it off.
    fn start(
        &mut self,
        now: Duration,
        order: &Report,
        srp: &Srp,
        node: &mut Node,
        optics: &Optics,
    ) -> Result<(), Refusal> {
        let name = order.name().ok_or(PcepError::NO_NAME)?;
        if self
            .heads
            .keys()
            .filter_map(|key| node.lsp(*key))
            .any(|lsp| lsp.name == name)
        {
            return Err(PcepError::NAME_IN_USE.into());
        }
        let tunnel = Tunnel::of(order, &name).ok_or(PcepError::UNACCEPTABLE)?;
        let plsp = self.next_plsp_id();
        let key = tunnel.key(node.address(), self.started as u16);
        if let Err(error) = node.start(now, key, name, &order.ero, optics) {
            return Err(Refusal::Signalling(node.fatal_error(error)));
        }
        let head = HeadEnd {
            plsp,
            unanswered_srp: Some(srp.id),
            dark: Vec::new(),
        };
        self.heads.insert(key, head);
        self.report(key, node, Occasion::Changed);
        Ok(())
    }

    /// Counts on to a PLSP-ID that no LSP has. Returns 0 if there is none.
    fn next_plsp_id(&mut self) -> u32 {
        for _ in 0..=self.heads.len() {
            self.started = self.started.wrapping_add(1);
            let plsp = self.started % MAX_PLSP_ID + 1;
            if self.key_of(plsp).is_none() {
                return plsp;
            }
        }
        0
    }

    fn remove(&mut self, key: LspKey, srp: &Srp, node: &mut Node) {
        if let Some(head) = self.heads.get_mut(&key) {
            head.unanswered_srp = Some(srp.id);
        }
        if let Some(lsp) = node.tear_down(key) {
            self.on_down(&lsp, None);
        }
    }

    /// An update can only carry a complaint from a receiver in another domain. A route is changed
    /// by starting a new LSP.
    fn update(&self, key: LspKey, order: &Report, node: &mut Node) -> Result<(), Refusal> {
        let Some(Ok(ErrorSpec { error, .. })) = order.rsvp_error().map(ErrorSpec::decode) else {
            return Err(PcepError::UNACCEPTABLE.into());
        };
        for toward in [Toward::Ingress, Toward::Egress] {
            if let Some(complaint) = Complaint::of(error, self.codes_of_pce(toward)) {
                node.complain(key, complaint, toward);
            }
        }
        Ok(())
    }

    /// A PCE of any release reads these.
    fn codes_of_pce(&self, toward: Toward) -> SubCodes {
        match toward {
            Toward::Ingress => self.sub_codes.for_old_agents(),
            Toward::Egress => SubCodes::REVERSE,
        }
    }

    fn report(&mut self, key: LspKey, node: &Node, occasion: Occasion) {
        if let Some((lsp, head)) = node.lsp(key).zip(self.heads.get(&key)) {
            self.to_pce.push(report::state(lsp, head, occasion));
        }
    }

    pub fn on_up(&mut self, key: LspKey, node: &Node) {
        if let Some(lsp) = node.lsp(key)
            && let Some(head) = self.heads.get_mut(&key)
        {
            tracing::info!(lsp = lsp.name, "up");
            self.to_pce
                .push(report::state(lsp, head, Occasion::Changed));
            head.unanswered_srp = None;
        }
    }

    pub fn on_down(&mut self, lsp: &Lsp, error: Option<ErrorSpec>) {
        let reason = error.map(|error| error.to_string());
        tracing::info!(lsp = lsp.name, error = reason, "down");
        if let Some(head) = self.heads.remove(&lsp.key) {
            self.to_pce
                .push(report::state(lsp, &head, Occasion::Removed(error)));
        }
    }

    /// The PCE takes a complaint on, if the transmitter is in another domain.
    pub fn relay_complaint(
        &mut self,
        key: LspKey,
        complaint: Complaint,
        toward: Toward,
        node: &Node,
    ) {
        let error = complaint.error(self.codes_of_pce(toward));
        let spec = ErrorSpec {
            state_removed: false,
            ..node.fatal_error(error)
        };
        self.report(key, node, Occasion::Notified(spec));
    }

    /// An LSP is reported down while one of its receivers in this domain has no light.
    pub fn on_word_of_light(&mut self, key: LspKey, word: RsvpError, toward: Toward, node: &Node) {
        let Some(head) = self.heads.get_mut(&key) else {
            return;
        };
        let was_dark = !head.dark.is_empty();
        if [LIGHT, NO_LIGHT].contains(&word) {
            head.dark.retain(|way| *way != toward);
            head.dark.extend((word == NO_LIGHT).then_some(toward));
        }
        if was_dark == head.dark.is_empty() {
            self.report(key, node, Occasion::Changed);
        }
    }
}
