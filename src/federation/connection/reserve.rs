//! Reservation. *Reserve* goes forward and holds the channel in each domain, in memory only. If a
//! domain cannot hold it, *Refuse* comes back and drops the holds.

use super::patience::patience_for;
use super::state::{Connection, ConnectionStage, ConnectionState};
use super::table::sorted;
use super::{Connections, Context, News, Reservation, refuse_upstream};
use crate::domain::border_view::BorderView;
use crate::domain::{LinkId, Quality};
use crate::federation::model::{Capability, Cause, ConnectionId, PeerId, Refusal, Violation};
use crate::federation::output::Event;
use crate::federation::peering::{Peers, entry_to_displace};
use crate::federation::timer::Timer;
use crate::federation::wire::message::{Message, Reserve};
use crate::time::Time;

/// Taking the channel.
impl Connections {
    /// Answers a *Reserve* that has come before. False if this one is new.
    #[inline]
    pub fn answer_if_repeated(
        &self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        id: ConnectionId,
    ) -> Result<bool, Violation> {
        if self.table.get(id).is_none() {
            return Ok(false);
        }
        self.check_upstream(peer, id)?;
        if self
            .table
            .committed(id)
            .is_some_and(|(_, committed)| committed.durable)
        {
            cx.send(peer, Message::Commit(id));
        }
        Ok(true)
    }

    /// Whether a peer may have one more channel held for it. At its limit, a hold toward a
    /// destination that has more than its share is refused in place of this one.
    #[inline]
    pub fn make_room_for_hold(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        connection: &Connection,
    ) -> bool {
        if self.table.usage(peer).holds < cx.peers[peer].policy().max_holds {
            return true;
        }
        let entries = self.table.in_progress().chain(self.table.offers());
        let holds = entries.filter(|(_, entry)| {
            entry.connection.upstream == Some(peer) && entry.state.stage() == ConnectionStage::Held
        });
        let holds = holds.map(|(id, entry)| (id, &entry.connection.path.query.destination.domain));
        let Some(displaced) = entry_to_displace(holds, &connection.path.query.destination.domain)
        else {
            return false;
        };
        self.refuse(cx, displaced, Refusal::here(Cause::Busy).one_further());
        true
    }

    /// Takes the channel here, and asks the next domain to do the same. The destination goes on to
    /// commit.
    pub fn reserve(
        &mut self,
        cx: &mut Context<impl BorderView>,
        mut reservation: Reservation,
    ) -> Result<Option<News>, Cause> {
        self.admit_and_take_channel(cx, &mut reservation)?;
        let id = reservation.id;
        let keyed = reservation.connection.path.query.keyed;
        if let Some((peer, reserve)) = reservation.message_downstream(cx.timer, cx.peers) {
            self.insert_hold(cx, reservation);
            cx.send(peer, Message::Reserve(reserve));
            return Ok(None);
        }
        if !keyed && !cx.local.signalled {
            return Ok(self.commit_new(cx, id, reservation.connection));
        }
        self.insert_hold(cx, reservation);
        self.send_keys(cx, id);
        Ok(self.light(cx, id))
    }

    /// The first step of anything that is to be committed.
    #[inline]
    pub(super) fn admit_and_take_channel(
        &mut self,
        cx: &mut Context<impl BorderView>,
        reservation: &mut Reservation,
    ) -> Result<(), Cause> {
        if cx.journal.is_failing() {
            return Err(Cause::Store);
        }
        self.admit(cx, reservation)?;
        self.take_channel(cx, reservation)
    }

    /// Checks what may have changed since the search, and gives the segment a key if it needs one.
    #[inline]
    pub(super) fn admit(
        &mut self,
        cx: &mut Context<impl BorderView>,
        reservation: &mut Reservation,
    ) -> Result<(), Cause> {
        let Connection {
            path,
            upstream,
            downstream,
        } = &*reservation.connection;
        if downstream.is_some_and(|peer| !cx.peers.is_up(peer)) {
            return Err(Cause::NoRoute);
        }
        let destination = &path.query.destination.domain;
        if let Some(peer) = *upstream
            && let Err(cause) = self.check_policy(cx.local, cx.peers, peer, &path.query)
        {
            cx.outbox
                .emit(Event::Barred(peer, reservation.id, path.query.clone()));
            return Err(cause);
        }
        // Others have used the peer's share up since the search. A new one goes round that.
        if let Some(peer) = *upstream
            && path.segment.is_regenerated()
            && path.segment.regenerator_count() > self.regenerators_left_for(cx.peers, peer)
        {
            return Err(Cause::Contention);
        }
        if downstream.is_some_and(|peer| !cx.rib.may_leave_by(cx.peers, peer, destination)) {
            return Err(Cause::Policy);
        }
        // A neighbour sees the source's id in its search, and could reserve under that id first.
        if upstream.is_none() && self.table.get(reservation.id).is_some() {
            return Err(Cause::Contention);
        }
        if path.query.keyed && path.keys.is_none() {
            self.give_key(cx, reservation)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn take_channel(
        &self,
        cx: &mut Context<impl BorderView>,
        reservation: &Reservation,
    ) -> Result<(), Cause> {
        let path = &reservation.connection.path;
        let options = reservation.options.as_deref();
        let need = self.need(
            cx.local,
            cx.view,
            reservation.id.lightpath,
            &path.query,
            options,
        );
        if !cx.view.hold(&path.segment, path.channel, &need) {
            return Err(Cause::Contention);
        }
        cx.channel_changed(path);
        Ok(())
    }

    #[inline]
    pub(super) fn insert_hold(
        &mut self,
        cx: &mut Context<impl BorderView>,
        reservation: Reservation,
    ) {
        let Reservation {
            id,
            connection,
            deadline,
            is_patient,
            ..
        } = reservation;
        let mut patience_ends = Time::NEVER;
        // The source has a timer of its own, which serves for offers too.
        if !is_patient && connection.upstream.is_some() && connection.downstream.is_some() {
            let after = connection
                .path
                .chain
                .iter()
                .rev()
                .take_while(|domain| **domain != cx.local.name);
            patience_ends = cx.timer.now() + patience_for(after.count());
        }
        let held = ConnectionState::Held {
            expires: deadline,
            patience_ends,
        };
        self.table.insert(id, connection, held);
        cx.timer.wake_by(deadline.min(patience_ends));
    }
}

/// Giving it back before it is committed.
impl Connections {
    pub fn on_refuse(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        id: ConnectionId,
        refusal: Refusal,
    ) -> Result<Option<News>, Violation> {
        self.check_downstream(peer, id)?;
        let Some(connection) = self.drop_uncommitted(cx, id) else {
            return Ok(None);
        };
        // Neither of these is the peer's own doing.
        let is_excused = matches!(refusal.cause, Cause::Contention | Cause::Deadline);
        if refusal.distance == 0 && !is_excused {
            cx.peers
                .suspect(cx.outbox, peer, cx.timer.now(), refusal.cause);
        }
        Ok(refuse_upstream(cx, id, &connection, refusal.one_further()))
    }

    /// Gives up a reservation or an offer, and tells both sides.
    pub fn refuse(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
        refusal: Refusal,
    ) -> Option<News> {
        let connection = self.cancel(cx, id)?;
        refuse_upstream(cx, id, &connection, refusal)
    }

    /// Gives up a reservation or an offer. Downstream may have committed meanwhile, so it is told
    /// to release. Should that message be lost, so is the session, and the next one begins by
    /// comparing inventories.
    pub(super) fn cancel(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
    ) -> Option<Box<Connection>> {
        let connection = self.drop_uncommitted(cx, id)?;
        if let Some(peer) = connection.downstream {
            cx.send(peer, Message::Release(id));
        }
        Some(connection)
    }

    fn drop_uncommitted(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
    ) -> Option<Box<Connection>> {
        if let ConnectionState::Committed(_) | ConnectionState::Releasing(_) =
            self.table.get(id)?.state
        {
            return None;
        }
        let connection = self.forget(cx, id)?;
        cx.segment_changed(id);
        Some(connection)
    }

    /// Takes a connection out of the table, and frees its channel if it has one. Nobody is told.
    pub(super) fn forget(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
    ) -> Option<Box<Connection>> {
        let entry = self.table.remove(id)?;
        if entry.state.stage().takes_slots() {
            cx.free_channel(&entry.connection.path);
        }
        Some(entry.connection)
    }
}

/// The reservations that the engine must have refused.
impl Connections {
    pub fn overdue_reservations(&self, timer: &mut Timer) -> Vec<ConnectionId> {
        let in_progress = self.table.in_progress();
        timer.due(
            in_progress.filter_map(|(id, entry)| Some((id, entry.state.reservation_deadline()?))),
        )
    }

    pub fn reservations_with(&self, peer: PeerId) -> Vec<ConnectionId> {
        self.reservations_where(|connection| connection.touches(peer))
    }

    pub fn reservations_on(&self, link: LinkId) -> Vec<ConnectionId> {
        self.reservations_where(|connection| connection.path.crosses(link))
    }

    fn reservations_where(&self, is_wanted: impl Fn(&Connection) -> bool) -> Vec<ConnectionId> {
        let wanted = self.table.in_progress().filter(|(_, entry)| {
            entry.state.reservation_deadline().is_some() && is_wanted(&entry.connection)
        });
        sorted(wanted.map(|(id, _)| id))
    }
}

impl Reservation {
    /// The *Reserve* for the next domain. `None` at the destination.
    #[inline]
    pub(super) fn message_downstream(
        &self,
        timer: &Timer,
        peers: &Peers,
    ) -> Option<(PeerId, Reserve)> {
        let path = &self.connection.path;
        let peer = self.connection.downstream?;
        let mut reserve = Reserve {
            id: self.id,
            key: self.next_key?,
            first: path.leaving().first,
            time_left: self.deadline.since(timer.now()),
            backtracks: path.backtracks,
            offer: None,
            is_patient: self.is_patient,
            regenerators: 0,
            worst_noise: Quality::UNKNOWN.noise,
        };
        if path.regenerated.is_some() && peers[peer].has(Capability::Regeneration) {
            reserve.regenerators = path.regenerators();
            reserve.worst_noise = path.quality.noise;
        }
        Some((peer, reserve))
    }
}
