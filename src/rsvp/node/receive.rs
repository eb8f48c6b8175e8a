//! Takes a packet: who sent it, what it acknowledges, and which LSPs it is about.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::neighbour::Kind;
use super::{Node, Toward};
use crate::codec::Subobject;
use crate::rsvp::cross_connect::Switch;
use crate::rsvp::message::{Interface, Message, MessageType};
use crate::rsvp::packet::{Ack, Body, MessageId, Packet};
use crate::rsvp::quality::Complaint;
use crate::rsvp::route::names_node;

/// So many answers to a summary refresh fit in a packet.
const ACKS_PER_PACKET: usize = 100;

impl Node {
    /// Of those who are no neighbours, only the nodes of an LSP are heard, and only with a Notify.
    pub fn receive(
        &mut self,
        now: Duration,
        source: Ipv4Addr,
        packet: Packet,
        switch: &impl Switch,
    ) {
        self.now = now;
        let Some(from) = self.site.neighbour_at(source) else {
            return self.on_direct_notify(source, packet);
        };
        self.learn_of_neighbour(from, &packet);
        self.acknowledge(from, &packet);
        for ack in &packet.acks {
            if let Ack::Received(id) = ack {
                self.delivery.on_ack(from, *id);
            }
        }
        match packet.body {
            Body::Hello(hello) => self.on_hello(from, hello),
            Body::Ack => {}
            Body::Summary(ids) => self.on_summary(from, ids),
            Body::Lsps(messages) => self.on_messages(from, packet.id, messages, switch),
        }
    }

    fn acknowledge(&mut self, from: Ipv4Addr, packet: &Packet) {
        if let Some(id) = packet.id.filter(|_| packet.wants_ack) {
            self.emit(
                from,
                Packet {
                    acks: vec![Ack::Received(id)],
                    ..Packet::new(Body::Ack)
                },
            );
        }
    }

    fn learn_of_neighbour(&mut self, from: Ipv4Addr, packet: &Packet) {
        let kind = match &packet.body {
            Body::Lsps(messages) => messages
                .first()
                .and_then(|message| self.kind_of_sender(packet, message)),
            _ => None,
        };
        let Some(neighbour) = self.neighbours.get_mut(&from) else {
            return;
        };
        if let Some(kind) = kind {
            neighbour.set_kind(kind);
        }
        if !matches!(packet.body, Body::Hello(_)) {
            neighbour.on_message(self.now, self.periods);
        }
        neighbour.takes_message_ids = packet.takes_refresh_reduction;
        if !packet.takes_refresh_reduction {
            self.delivery.forget_neighbour(from);
        }
    }

    /// An agent of release 0.1.0 gives no handle, and has this node's own id for the fibre.
    fn kind_of_sender(&self, packet: &Packet, message: &Message) -> Option<Kind> {
        let hop = message
            .hop
            .filter(|_| matches!(message.kind, MessageType::Path | MessageType::Resv))?;
        let has_our_id = matches!(hop.interface, Some(Interface::Index { router, id }) if router == hop.node && self.site.fibres.contains_key(&id));
        Some(match message.agent {
            Some(_) => Kind::Agent,
            None if has_our_id && hop.handle == 0 && !packet.takes_refresh_reduction => {
                Kind::OldAgent
            }
            None => Kind::Standard,
        })
    }

    fn on_direct_notify(&mut self, source: Ipv4Addr, packet: Packet) {
        let Body::Lsps(messages) = &packet.body else {
            return;
        };
        let mut is_taken = false;
        for message in messages
            .iter()
            .filter(|message| message.kind == MessageType::Notify)
        {
            let key = self.own_key(message.key);
            let Some((lsp, error)) = self.lsp(key).zip(message.error) else {
                continue;
            };
            let is_among = |route: &[Subobject]| {
                route
                    .iter()
                    .any(|subobject| names_node(&subobject.hop, source))
            };
            let toward =
                if is_among(&lsp.reserved) || is_among(&lsp.onward) || source == lsp.key.egress {
                    Toward::Ingress
                } else if is_among(&lsp.travelled) || source == lsp.key.ingress {
                    Toward::Egress
                } else {
                    continue;
                };
            is_taken = true;
            self.on_notify(key, error, toward);
        }
        if is_taken {
            self.acknowledge(source, &packet);
        }
    }

    fn on_summary(&mut self, from: Ipv4Addr, mut ids: Vec<MessageId>) {
        for lsp in self.lsps.values_mut() {
            let is_listed = lsp.progress.path.id.is_some_and(|id| ids.contains(&id));
            if is_listed && self.site.neighbour_on(lsp.upstream()) == Some(from) {
                lsp.progress.path.at = self.now;
            }
        }
        for lsp in self.lsps.values() {
            ids.retain(|id| ![lsp.progress.path.id, lsp.progress.resv.id].contains(&Some(*id)));
        }
        for unknown in ids.chunks(ACKS_PER_PACKET) {
            let acks = unknown.iter().copied().map(Ack::Unknown).collect();
            self.emit(
                from,
                Packet {
                    acks,
                    ..Packet::new(Body::Ack)
                },
            );
        }
    }

    fn on_messages(
        &mut self,
        from: Ipv4Addr,
        id: Option<MessageId>,
        messages: Vec<Message>,
        switch: &impl Switch,
    ) {
        self.prune_unlisted_leaves(from, &messages);
        for mut message in messages {
            self.read_old_codes(from, &mut message);
            let key = message.key;
            if key.tree.is_none() || !key.egress.is_unspecified() {
                self.on_message(from, id, message, switch);
                continue;
            }
            for leaf in self.keys_where(|_, lsp| lsp.key.is_in_sub_group_of(key)) {
                self.on_message(
                    from,
                    id,
                    Message {
                        key: leaf,
                        ..message.clone()
                    },
                    switch,
                );
            }
        }
    }

    /// A Path lists all the leaves of its sub-group (RFC 4875, section 7.2.1). One from an old
    /// agent has only one.
    fn prune_unlisted_leaves(&mut self, from: Ipv4Addr, messages: &[Message]) {
        let Some(first) = messages
            .first()
            .filter(|first| first.kind == MessageType::Path && !first.key.egress.is_unspecified())
        else {
            return;
        };
        let unlisted = self.keys_where(|node, lsp| {
            lsp.key.is_in_sub_group_of(first.key)
                && node.site.neighbour_on(lsp.upstream()) == Some(from)
                && node.kind_on(lsp.upstream()) != Kind::OldAgent
                && messages.iter().all(|message| message.key != lsp.key)
        });
        for key in unlisted {
            self.tear_down(key);
        }
    }

    fn read_old_codes(&self, from: Ipv4Addr, message: &mut Message) {
        let may_be_old = self
            .neighbours
            .get(&from)
            .is_some_and(|neighbour| matches!(neighbour.kind, Kind::OldAgent | Kind::Unknown));
        if may_be_old
            && let Some(spec) = &mut message.error
            && let Some(complaint) = Complaint::of(spec.error, self.sub_codes.for_old_agents())
        {
            spec.error = complaint.error(self.sub_codes);
        }
    }
}
