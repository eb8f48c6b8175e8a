//! What neighbours send.

use super::Engine;
use super::unlike_grids::Translated;
use crate::domain::border_view::BorderView;
use crate::federation::connection::{Acknowledgement, News, Reservation};
use crate::federation::model::{
    Capability, Cause, ConnectionId, Evicted, Health, PeerId, Refusal, Violation,
};
use crate::federation::output::Event;
use crate::federation::wire::Salvage;
use crate::federation::wire::message::{Message, Reserve, Routes};

impl Engine {
    pub fn handle_message(
        &mut self,
        view: &mut impl BorderView,
        peer: PeerId,
        mut message: Message,
    ) {
        if !self.peers.is_up(peer) {
            return;
        }
        if let Some(grid) = self.peers[peer].unlike_grid()
            && self.translate(peer, grid, &mut message) == Translated::Answered
        {
            return;
        }
        if let Err(violation) = self.dispatch(view, peer, message) {
            self.handle_violation(peer, violation);
        }
    }

    /// For a message that could not be decoded whole.
    pub fn handle_malformed(&mut self, view: &mut impl BorderView, peer: PeerId, saved: Salvage) {
        self.handle_violation(peer, Violation::Malformed);
        match saved {
            Salvage::Nothing => {}
            Salvage::Substitute(message) => self.handle_message(view, peer, message),
            Salvage::Answer(message) => self.peers.send(&mut self.outbox, peer, message),
        }
    }

    /// Counts a rule that a peer broke, and tells it so.
    pub fn handle_violation(&mut self, peer: PeerId, violation: Violation) {
        self.peers.on_violation(&mut self.outbox, peer, violation);
    }

    #[inline]
    fn dispatch(
        &mut self,
        view: &mut impl BorderView,
        peer: PeerId,
        message: Message,
    ) -> Result<(), Violation> {
        let now = self.timer.now();
        match message {
            Message::Search(search) => {
                let (searches, cx) = &mut self.search(view);
                searches.on_search(cx, peer, search)?;
            }
            Message::Reply(reply) => {
                let (searches, cx) = &mut self.search(view);
                let end = searches.on_reply(cx, peer, reply);
                self.pass_round_end(view, end);
            }
            Message::StillSearching(serial) => {
                let (searches, cx) = &mut self.search(view);
                searches.on_working(cx, peer, serial);
            }
            Message::Reserve(reserve) => self.on_reserve(view, peer, &reserve)?,
            Message::Routes(routes) => self.on_routes(view, peer, routes)?,
            Message::Links(states) => self.on_link_states(view, peer, &states)?,
            Message::Inventory(inventory) => self.on_inventory(view, peer, *inventory),
            Message::Orphans(orphans) => self.on_orphans(view, peer, orphans)?,
            Message::Checkpoint(number) => {
                self.recovery.on_checkpoint(now, &self.peers, peer, number);
            }
            Message::Ping => self.peers.send(&mut self.outbox, peer, Message::Pong),
            Message::Pong => self.peers.on_pong(&mut self.outbox, peer, now),
            Message::Tree(message) => self.outbox.emit(Event::TreeMessage(peer, message)),
            Message::Rejected(violation) => {
                self.peers.on_rejected(&mut self.outbox, peer, violation);
            }
            message => {
                let news = self.dispatch_to_connections(view, peer, message)?;
                self.pass_news(view, news);
            }
        }
        Ok(())
    }

    /// For the messages about a connection that has been reserved.
    #[inline]
    fn dispatch_to_connections(
        &mut self,
        view: &mut impl BorderView,
        peer: PeerId,
        message: Message,
    ) -> Result<Option<News>, Violation> {
        if let Message::Release(id) | Message::Fault(id, Health::Broken) = message {
            self.on_forgotten_ended(view, peer, id);
        }
        let (connections, cx) = &mut self.connection(view);
        match message {
            Message::Kept(id) => return connections.on_kept(cx, peer, id),
            Message::Keys(id, keys) => return connections.on_keys(cx, peer, id, keys),
            Message::Commit(id) => return connections.on_commit(cx, peer, id),
            Message::Refuse(id, refusal) => return connections.on_refuse(cx, peer, id, refusal),
            Message::StillReserving(id) => return connections.on_working(cx, peer, id),
            Message::Release(id) => return connections.on_release(cx, peer, id),
            Message::Fault(id, health) => return connections.on_fault(cx, peer, id, health),
            Message::Released { id, pending } => {
                connections.on_released(cx, peer, id, Acknowledgement::Received { pending })?;
            }
            Message::Confirm(id, time_left) => connections.on_confirm(cx, peer, id, time_left)?,
            Message::Notice(id, notice) => connections.on_notice(cx, peer, id, notice)?,
            _ => {}
        }
        Ok(None)
    }

    fn on_routes(
        &mut self,
        view: &mut impl BorderView,
        peer: PeerId,
        routes: Routes,
    ) -> Result<(), Violation> {
        let (rib, cx) = &mut self.routing(view);
        let learnt = rib.on_routes(cx, peer, routes);
        if learnt.reachability_changed {
            self.source.restore_soon(self.timer.now());
        }
        learnt.violation.map_or(Ok(()), Err)
    }

    /// The search knows what the path key stands for, and the connections take the channel.
    fn on_reserve(
        &mut self,
        view: &mut impl BorderView,
        peer: PeerId,
        reserve: &Reserve,
    ) -> Result<(), Violation> {
        let id = reserve.id;
        let (connections, cx) = &mut self.connection(view);
        if connections.answer_if_repeated(cx, peer, id)? {
            return Ok(());
        }
        if self.evictions.contains(Evicted::Lightpath(id.lightpath)) {
            self.send_refusal(peer, id, Cause::Policy);
            return Ok(());
        }
        let now = self.timer.now();
        let (searches, cx) = &mut self.search(view);
        let expanded = match searches.expand_path_key(cx, peer, reserve) {
            Ok(Some(expanded)) => expanded,
            failed => {
                self.send_refusal(peer, id, Cause::Contention);
                return failed.map(drop);
            }
        };

        let (connections, cx) = &mut self.connection(view);
        if !connections.make_room_for_hold(cx, peer, &expanded.connection) {
            self.send_refusal(peer, id, Cause::Busy);
            return Err(Violation::OverLimit);
        }
        let deadline = now + reserve.time_left.min(self.local.time_allowed(&self.peers));
        let reservation = Reservation {
            id,
            connection: expanded.connection,
            next_key: expanded.next_key,
            deadline,
            is_patient: reserve.is_patient || !self.peers[peer].has(Capability::Timing),
            asked: None,
            options: None,
        };
        let (connections, cx) = &mut self.connection(view);
        let result = match reserve.offer {
            Some(hold) => {
                let hold = hold.min(cx.local.tuning.deadline);
                connections.offer(cx, reservation, hold)
            }
            None => connections.reserve(cx, reservation),
        };
        if let Err(cause) = result {
            self.send_refusal(peer, id, cause);
        }
        Ok(())
    }

    fn send_refusal(&mut self, peer: PeerId, id: ConnectionId, cause: Cause) {
        self.peers.send(
            &mut self.outbox,
            peer,
            Message::Refuse(id, Refusal::here(cause)),
        );
    }
}
