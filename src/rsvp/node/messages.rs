//! What a node does with each message about one LSP. A neighbour can speak only from its own side
//! of it.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::delivery::Urgency;
use super::{Node, Toward};
use crate::rsvp::cross_connect::Switch;
use crate::rsvp::error::{ErrorSpec, RsvpError};
use crate::rsvp::lsp::{FromDownstream, Lsp, Refreshed};
use crate::rsvp::message::{FibreId, LspKey, Message, MessageType, admin};
use crate::rsvp::packet::MessageId;

/// The refresh period of a neighbour that does not give its own (RFC 2205, section 3.7).
const DEFAULT_REFRESH: Duration = Duration::from_secs(30);
/// What a node answers that knows no MESSAGE_ID object.
const NO_MESSAGE_IDS: RsvpError = RsvpError::new(13, 0x1701);

impl Node {
    pub(super) fn on_message(
        &mut self,
        from: Ipv4Addr,
        id: Option<MessageId>,
        mut message: Message,
        switch: &impl Switch,
    ) {
        let named = message.key;
        let key = self.own_key(named);
        message.key = key;
        let lsp = self.lsp(key);
        let upstream = lsp.filter(|_| named == key).and_then(Lsp::upstream);
        let onward = lsp.filter(|lsp| named == lsp.onward_key());
        let from_upstream = self.site.neighbour_on(upstream) == Some(from);
        let from_downstream =
            self.site.neighbour_on(onward.and_then(Lsp::downstream)) == Some(from);
        let may_send_path = lsp.is_none() || (upstream.is_some() && !from_downstream);
        match (message.kind, message.error) {
            (MessageType::Path, _) if may_send_path => self.on_any_path(from, id, message, switch),
            (MessageType::PathTear, _) if from_upstream => {
                if let Some(lsp) = self.remove(key) {
                    self.send_onward(lsp.next_hop(), message);
                }
            }
            (MessageType::ResvConf, _) if from_upstream => self.on_resv_conf(message),
            (MessageType::ResvErr, Some(error)) if from_upstream => {
                self.on_resv_err(message, error);
            }
            (MessageType::Notify, Some(error)) if from_upstream => {
                self.on_notify(key, error, Toward::Egress);
            }

            (MessageType::Resv, _) if from_downstream => self.on_resv(id, message),
            (MessageType::Resv, _) if lsp.is_none() => self.send_resv_err(
                self.any_fibre_to(from, &message),
                key,
                RsvpError::NO_PATH_STATE,
            ),
            (MessageType::ResvTear, _) if from_downstream => self.expire(key),
            (MessageType::PathErr, Some(error)) if from_downstream => {
                self.on_path_err(from, message, error);
            }
            (MessageType::Notify, Some(error)) if from_downstream => {
                self.on_notify(key, error, Toward::Ingress);
            }
            _ => {}
        }
    }

    /// An error need not go by the right fibre, since all lead to the same neighbour.
    fn any_fibre_to(&self, neighbour: Ipv4Addr, message: &Message) -> Option<FibreId> {
        let named = message
            .hop
            .and_then(|hop| self.site.fibre_of(neighbour, hop));
        named.or_else(|| {
            Some(
                self.site
                    .far_ends()
                    .find(|(_, far)| far.neighbour == neighbour)?
                    .0,
            )
        })
    }

    fn on_any_path(
        &mut self,
        from: Ipv4Addr,
        id: Option<MessageId>,
        path: Message,
        switch: &impl Switch,
    ) {
        let key = path.key;
        let Some(fibre) = path.hop.and_then(|hop| self.site.fibre_of(from, hop)) else {
            let error = ErrorSpec {
                state_removed: self.lsp(key).is_none(),
                ..self.error_spec(RsvpError::UNKNOWN_INTERFACE)
            };
            return self.send(
                self.any_fibre_to(from, &path),
                Message::with_error(MessageType::PathErr, key, error),
            );
        };
        let before = self.lsp(key).map(|lsp| lsp.progress.path);
        let Some(refreshed) = self.refreshed_by(&path, id, before) else {
            return;
        };
        self.on_path(fibre, path, switch);
        if let Some(lsp) = self
            .lsps
            .get_mut(&key)
            .filter(|lsp| lsp.upstream() == Some(fibre))
        {
            lsp.progress.path = refreshed;
        }
    }

    /// `None` for a message that a later one has overtaken.
    fn refreshed_by(
        &self,
        message: &Message,
        id: Option<MessageId>,
        before: Option<Refreshed>,
    ) -> Option<Refreshed> {
        let latest = before.and_then(|state| state.id);
        if id
            .zip(latest)
            .is_some_and(|(id, latest)| id.is_before(latest))
        {
            return None;
        }
        let period = message
            .refresh_ms
            .map_or(DEFAULT_REFRESH, |ms| Duration::from_millis(ms.into()));
        Some(Refreshed {
            at: self.now,
            period,
            id: id.or(latest),
        })
    }

    fn on_resv(&mut self, id: Option<MessageId>, resv: Message) {
        let key = resv.key;
        let Some(lsp) = self.lsp(key) else { return };
        let Some(refreshed) = self.refreshed_by(&resv, id, Some(lsp.progress.resv)) else {
            return;
        };
        let next = lsp.next_hop();
        let is_ingress = !lsp.has_upstream;
        if let Some(error) = resv.not_understood {
            return self.send_resv_err(next.fibre, next.key, error);
        }
        if !resv
            .label
            .is_some_and(|label| label.is_same_channel(lsp.connection.outgoing_label()))
        {
            self.send_resv_err(next.fibre, next.key, RsvpError::BAD_LABEL);
            return self.fail(key, RsvpError::BAD_LABEL);
        }
        if is_ingress
            && resv
                .passed_on
                .admin_status
                .is_some_and(|status| status & admin::DELETING != 0)
        {
            return self.expire(key);
        }
        let brought = FromDownstream {
            passed_on: resv.passed_on,
            confirm: resv.confirm,
            reports_laser: resv.agent.is_some_and(|mark| mark.is_whole_side),
        };
        let is_repeated_request =
            brought.confirm.is_some() && lsp.from_downstream.as_ref() == Some(&brought);
        let was_ready = lsp.up;
        self.change(key, |lsp| {
            // A lit LSP stays so, although a node downstream may have to take it up again.
            lsp.confirmed |= brought.confirm.is_none() || (is_ingress && !brought.reports_laser);
            lsp.from_downstream = Some(brought);
            lsp.reserved = resv.recorded_route;
            lsp.progress.resv = refreshed;
            lsp.progress.is_recovering = false;
        });
        if is_repeated_request {
            self.send_resv(key, Urgency::Refresh);
        }
        if was_ready {
            self.confirm_if_asked(key);
        }
    }

    fn on_resv_conf(&mut self, confirmation: Message) {
        let key = confirmation.key;
        match self.lsp(key).filter(|lsp| lsp.has_downstream) {
            None => self.change(key, |lsp| lsp.confirmed = true),
            Some(lsp) => self.send_onward(lsp.next_hop(), confirmation),
        }
    }

    /// An LSP that was never lit goes at once if upstream does not know it. One that was lit waits
    /// for its Path to lapse, since upstream may be taking it up again.
    fn on_resv_err(&mut self, message: Message, error: ErrorSpec) {
        let Some(lsp) = self.lsp(message.key) else {
            return;
        };
        if error.error == RsvpError::NO_PATH_STATE && !lsp.confirmed {
            self.tear_down(message.key);
        } else {
            self.send_onward(lsp.next_hop(), message);
        }
    }

    /// An error that removed no state goes on to the ingress, which gives up only an LSP that is
    /// not up yet.
    fn on_path_err(&mut self, from: Ipv4Addr, message: Message, error: ErrorSpec) {
        let key = message.key;
        if error.error == NO_MESSAGE_IDS
            && self
                .neighbours
                .get(&from)
                .is_some_and(|neighbour| !neighbour.takes_message_ids)
        {
            return self.send_path(key, Urgency::Refresh);
        }
        let Some(lsp) = self.lsp(key) else { return };
        match lsp.upstream() {
            None if error.state_removed || !lsp.up => self.fail_with(
                key,
                ErrorSpec {
                    state_removed: true,
                    ..error
                },
            ),
            None => {}
            upstream => {
                // A repeated Path may have crossed the error, and made the state anew.
                if error.state_removed {
                    self.tear_down(key);
                }
                self.send(upstream, message);
            }
        }
    }

    fn send_resv_err(&mut self, fibre: Option<FibreId>, key: LspKey, error: RsvpError) {
        let error = self.error_spec(error);
        self.send(fibre, Message::with_error(MessageType::ResvErr, key, error));
    }
}
