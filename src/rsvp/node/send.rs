//! How messages leave a node, each in the form that its neighbour takes.

use std::net::Ipv4Addr;

use super::delivery::Urgency;
use super::neighbour::Kind;
use super::{Node, Output, Toward};
use crate::rsvp::cross_connect::Switched;
use crate::rsvp::error::{ErrorSpec, RsvpError};
use crate::rsvp::lsp::{Lsp, NextHop};
use crate::rsvp::message::{
    FibreId, Interface, LabelRequest, LspKey, Message, MessageType, RsvpHop,
};
use crate::rsvp::packet::{Body, Packet};
use crate::rsvp::quality::Complaint;

impl Node {
    pub(super) fn send_path(&mut self, key: LspKey, urgency: Urgency) {
        let Some(fibre) = self.lsp(key).and_then(Lsp::downstream) else {
            return;
        };
        let group = self.sub_group(key, fibre, |lsp| lsp.downstream() == Some(fibre));
        let paths = group
            .map(|lsp| lsp.path(self.site.address, self.periods.refresh))
            .collect();
        self.send_all(fibre, paths, urgency);
    }

    /// Sends nothing until the LSP is up.
    pub(super) fn send_resv(&mut self, key: LspKey, urgency: Urgency) {
        let ready = self
            .lsp(key)
            .filter(|lsp| lsp.up && !lsp.progress.awaits_path);
        let Some(fibre) = ready.and_then(Lsp::upstream) else {
            return;
        };
        let mut resvs = Vec::new();
        for lsp in self.sub_group(key, fibre, |lsp| lsp.up && lsp.upstream() == Some(fibre)) {
            resvs.push(Message {
                hop: lsp.from_upstream.hop,
                ..lsp.resv(self.site.address, self.periods.refresh)
            });
        }
        // One that asks for a ResvConf speaks for all.
        resvs.sort_by_key(|resv| resv.confirm.is_none());
        self.send_all(fibre, resvs, urgency);
    }

    /// The LSP, and the others that go in one message with it. An old agent takes only one at a
    /// time.
    fn sub_group(
        &self,
        key: LspKey,
        fibre: FibreId,
        is_wanted: impl Fn(&Lsp) -> bool,
    ) -> impl Iterator<Item = &Lsp> {
        let may_group = key.tree.is_some() && self.kind_on(Some(fibre)) != Kind::OldAgent;
        let all = if may_group {
            self.lsps.range(..)
        } else {
            self.lsps.range(key..=key)
        };
        let group = all.map(|(_, lsp)| lsp);
        group.filter(move |lsp| {
            lsp.key == key || (lsp.key.is_in_sub_group_of(key) && is_wanted(lsp))
        })
    }

    /// The ingress confirms once its laser is on.
    pub(super) fn confirm_if_asked(&mut self, key: LspKey) {
        if let Some(lsp) = self.lsp(key)
            && !lsp.has_upstream
            && lsp.up
            && lsp.progress.switched == Switched::Fully
            && let Some(receiver) = lsp
                .from_downstream
                .as_ref()
                .and_then(|brought| brought.confirm)
        {
            let no_error = self.error_spec(RsvpError::CONFIRMATION);
            let mut confirmation = Message::with_error(MessageType::ResvConf, key, no_error);
            confirmation.confirm = Some(receiver);
            self.send_onward(lsp.next_hop(), confirmation);
        }
    }

    /// Agents hand a Notify from neighbour to neighbour. Another maker's node would not, so there
    /// it goes straight to the node that asked for it (RFC 3473, section 4.3).
    pub(super) fn pass_notify(&mut self, key: LspKey, error: ErrorSpec, toward: Toward) {
        let Some(lsp) = self.lsp(key) else { return };
        let (fibre, asker) = match toward {
            Toward::Ingress => (lsp.upstream(), lsp.from_upstream.passed_on.notify),
            Toward::Egress => (
                lsp.downstream(),
                lsp.from_downstream
                    .as_ref()
                    .and_then(|brought| brought.passed_on.notify),
            ),
        };
        let named = match toward {
            Toward::Ingress => key,
            Toward::Egress => lsp.onward_key(),
        };
        let notify = Message::with_error(MessageType::Notify, named, error);
        match (fibre, self.kind_on(fibre), asker) {
            (None, ..) => self.outputs.push_back(Output::Notified(key, error, toward)),
            (_, Kind::Standard, Some(asker)) => {
                self.emit(asker, Packet::new(Body::Lsps(vec![notify])));
            }
            (_, Kind::Standard, None) => {}
            _ => self.send(fibre, notify),
        }
    }

    pub(super) fn kind_on(&self, fibre: Option<FibreId>) -> Kind {
        self.neighbour_on(fibre)
            .map_or(Kind::Unknown, |neighbour| neighbour.kind)
    }

    /// Without a fibre there is no neighbour on that side, and nothing is sent.
    pub(super) fn send(&mut self, fibre: Option<FibreId>, message: Message) {
        if let Some(fibre) = fibre {
            self.send_all(fibre, vec![message], Urgency::News);
        }
    }

    pub(super) fn send_onward(&mut self, NextHop { fibre, key }: NextHop, message: Message) {
        self.send(fibre, Message { key, ..message });
    }

    fn send_all(&mut self, fibre: FibreId, mut messages: Vec<Message>, urgency: Urgency) {
        let Some(to) = self.site.neighbour_on(Some(fibre)) else {
            return;
        };
        for message in &mut messages {
            message.hop = message.kind.has_hop().then(|| self.hop_for(message, fibre));
            if self.kind_on(Some(fibre)) == Kind::OldAgent {
                self.adapt_to_old_agent(message);
            }
        }
        let takes_ids = self
            .neighbours
            .get(&to)
            .is_some_and(|neighbour| neighbour.takes_message_ids);
        let packet = if urgency == Urgency::News && takes_ids {
            self.delivery.packet_for(self.now, to, messages)
        } else {
            Packet::new(Body::Lsps(messages))
        };
        self.emit(to, packet);
    }

    /// A message that goes upstream names the fibre as the Path did.
    fn hop_for(&self, message: &Message, fibre: FibreId) -> RsvpHop {
        let node = self.site.address;
        let goes_upstream = matches!(message.kind, MessageType::Resv | MessageType::ResvTear);
        match message.hop.filter(|_| goes_upstream) {
            Some(of_path) => RsvpHop { node, ..of_path },
            None => RsvpHop {
                node,
                handle: fibre,
                interface: Some(Interface::Index {
                    router: node,
                    id: fibre,
                }),
            },
        }
    }

    fn adapt_to_old_agent(&self, message: &mut Message) {
        message.label_request = message.label_request.and(Some(LabelRequest::LAMBDA));
        message.passed_on.protection = None;
        message.recovery_label = None;
        if let Some(spec) = &mut message.error
            && let Some(complaint) = Complaint::of(spec.error, self.sub_codes)
        {
            spec.error = complaint.error(self.sub_codes.for_old_agents());
        }
    }

    pub(super) fn emit(&mut self, to: Ipv4Addr, packet: Packet) {
        self.outputs.push_back(Output::Send(to, Box::new(packet)));
    }
}
