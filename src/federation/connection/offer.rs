//! Offers: paths told to a node that lights them itself.
//!
//! An offer goes along the chain as a reservation does, but nothing is committed. Each domain gives
//! its segment a key, and pre-reserves the channel for a while so that no other node is told the
//! same one. A confirmation then makes it a lightpath, even after the pre-reservations have ended
//! if the channel is still free.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use super::state::{Connection, ConnectionState, Offer};
use super::table::{Entry, sorted};
use super::{Connections, Context, News, Reservation};
use crate::domain::border_view::BorderView;
use crate::federation::model::{
    Cause, ConnectionId, LightpathId, Path, PathKeySubobject, PathOptions, PeerId, Query, Refusal,
    Violation,
};
use crate::federation::wire::message::{Message, Reserve};
use crate::text::DomainId;
use crate::time::Time;

/// RFC 5520, section 2.1, asks for keys to be kept this long.
const KEEP_FOR: Duration = Duration::from_secs(600);
/// Past this many for one peer, or for this domain's own nodes, the oldest are forgotten sooner.
const MOST_OFFERS: usize = 16_384;
/// An offer has one of 65,536 keys. The peers share half of those evenly.
const MOST_OFFERS_OF_ALL_PEERS: usize = 32_768;

/// Making an offer.
impl Connections {
    /// A `hold` of zero pre-reserves nothing.
    pub fn offer(
        &mut self,
        cx: &mut Context<impl BorderView>,
        mut reservation: Reservation,
        hold: Duration,
    ) -> Result<Option<News>, Cause> {
        let id = reservation.id;
        let now = cx.timer.now();
        let asker = reservation.connection.upstream;
        let source = reservation.connection.path.query.source.domain.clone();
        self.forget_old_offers(cx, asker, &source);
        self.admit(cx, &mut reservation)?;
        let next = reservation.message_downstream(cx.timer, cx.peers);
        let offer = Offer {
            options: reservation.options.clone(),
            asked: reservation.asked.clone(),
            complete: false,
            made: now,
        };
        let state = if hold.is_zero() {
            ConnectionState::Offered(offer)
        } else {
            self.take_channel(cx, &reservation)?;
            self.pre_reservation_ends.push(Reverse((now + hold, id)));
            ConnectionState::PreReserved(offer)
        };
        self.table.insert(id, reservation.connection, state);
        self.offer_ages.entry(asker).or_default().push(&source, id);
        let Some((peer, reserve)) = next else {
            return Ok(self.complete_offer(cx, id));
        };
        cx.send(
            peer,
            Message::Reserve(Reserve {
                offer: Some(hold),
                ..reserve
            }),
        );
        Ok(None)
    }

    /// *Keys* comes back ahead of a commit, or as the whole answer to an offer.
    pub fn on_keys(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        id: ConnectionId,
        keys: Vec<PathKeySubobject>,
    ) -> Result<Option<News>, Violation> {
        self.check_downstream(peer, id)?;
        let Some(Entry { state, .. }) = self.table.get(id) else {
            return Ok(None);
        };
        if state.offer().is_some_and(|offer| !offer.complete) {
            self.take_keys(&cx.local.name, id, keys)?;
            return Ok(self.complete_offer(cx, id));
        }
        if state.reservation_deadline().is_some() {
            self.take_keys(&cx.local.name, id, keys)?;
            self.send_keys(cx, id);
        }
        Ok(None)
    }

    /// Every domain from here to the destination has made the offer.
    fn complete_offer(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
    ) -> Option<News> {
        let (connection, offer) = self.table.offer_mut(id)?;
        offer.complete = true;
        if connection.upstream.is_none() {
            return Some(News::Offered(id));
        }
        self.send_keys(cx, id);
        None
    }
}

/// Confirming one.
impl Connections {
    /// Takes an offer to one of this domain's own nodes out of the table, to be confirmed. It comes
    /// with the query that was asked.
    pub fn take_own_offer(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
    ) -> Option<(Box<Connection>, Arc<Query>)> {
        let asked = own_offer(self.table.get(id)?)?.asked.clone();
        let connection = self.forget(cx, id)?;
        let query = asked.unwrap_or_else(|| connection.path.query.clone());
        Some((connection, query))
    }

    /// Takes the channel of an offer again, and asks the next domain to do the same. From here on
    /// it is committed or refused as any reservation is.
    pub fn confirm(
        &mut self,
        cx: &mut Context<impl BorderView>,
        mut reservation: Reservation,
    ) -> Result<Option<News>, Cause> {
        self.admit_and_take_channel(cx, &mut reservation)?;
        let id = reservation.id;
        let downstream = reservation.connection.downstream;
        let time_left = reservation.deadline.since(cx.timer.now());
        self.insert_hold(cx, reservation);
        let Some(peer) = downstream else {
            return Ok(self.light(cx, id));
        };
        cx.send(peer, Message::Confirm(id, time_left));
        Ok(None)
    }

    pub fn on_confirm(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        id: ConnectionId,
        time_left: Duration,
    ) -> Result<(), Violation> {
        self.check_upstream(peer, id)?;
        let is_repeated = self
            .table
            .get(id)
            .is_some_and(|entry| entry.state.offer().is_none());
        if is_repeated {
            return Ok(());
        }
        let deadline = cx.timer.now() + time_left.min(cx.local.time_allowed(cx.peers));
        let confirmed = match self.forget(cx, id) {
            None => Err(Cause::Deadline),
            Some(connection) if !self.make_room_for_hold(cx, peer, &connection) => Err(Cause::Busy),
            Some(connection) => {
                let reservation = Reservation {
                    id,
                    connection,
                    next_key: None,
                    deadline,
                    is_patient: true,
                    asked: None,
                    options: None,
                };
                self.confirm(cx, reservation)
            }
        };
        if let Err(cause) = confirmed {
            cx.send(peer, Message::Refuse(id, Refusal::here(cause)));
        }
        Ok(())
    }
}

/// Ending one.
impl Connections {
    /// Takes an offer back, in every domain.
    pub fn withdraw_offer(&mut self, cx: &mut Context<impl BorderView>, id: ConnectionId) {
        if self.offer_of(id).is_some() {
            self.cancel(cx, id);
        }
    }

    /// When [`Self::end_pre_reservations`] has work to do.
    pub fn next_pre_reservation_end(&self) -> Time {
        let soonest = self.pre_reservation_ends.peek();
        soonest.map_or(Time::NEVER, |Reverse((end, _))| *end)
    }

    /// Each domain's pre-reservation ends by itself, without a message.
    pub fn end_pre_reservations(&mut self, cx: &mut Context<impl BorderView>) {
        while self.next_pre_reservation_end() <= cx.timer.now()
            && let Some(Reverse((_, id))) = self.pre_reservation_ends.pop()
        {
            if let Some(entry) = self.table.get(id)
                && let ConnectionState::PreReserved(offer) = &entry.state
            {
                cx.free_channel(&entry.connection.path);
                self.table
                    .set_state(id, ConnectionState::Offered(offer.clone()));
            }
        }
    }

    /// Only the asker's own offers make room for a new one.
    fn forget_old_offers(
        &mut self,
        cx: &mut Context<impl BorderView>,
        asker: Option<PeerId>,
        source: &DomainId,
    ) {
        let most = match asker {
            Some(_) => MOST_OFFERS.min(MOST_OFFERS_OF_ALL_PEERS / cx.peers.iter().count().max(1)),
            None => MOST_OFFERS,
        };
        let mut ages = self.offer_ages.remove(&asker).unwrap_or_default();
        let now = cx.timer.now();
        let mut forgotten = Vec::new();
        while let Some(oldest) = ages.oldest_of(source)
            && self
                .offer_of(oldest)
                .is_none_or(|offer| now >= offer.made + KEEP_FOR)
        {
            forgotten.extend(ages.pop_oldest_of(source));
        }
        while ages.count() >= most
            && let Some(id) = ages.pop_least_deserving()
        {
            forgotten.push(id);
        }
        self.offer_ages.insert(asker, ages);
        for id in forgotten {
            // Another peer may have used the id since the offer ended.
            if self.offer_of(id).is_some() && self.was_asked_by(asker, id) {
                self.forget(cx, id);
            }
        }
    }

    fn was_asked_by(&self, asker: Option<PeerId>, id: ConnectionId) -> bool {
        self.table
            .get(id)
            .is_some_and(|entry| entry.connection.upstream == asker)
    }
}

/// Finding them.
impl Connections {
    /// The offers that cannot be completed without this peer.
    pub fn incomplete_offers_with(&self, peer: PeerId) -> Vec<ConnectionId> {
        let incomplete = self.table.offers().filter(|(_, entry)| {
            entry.state.offer().is_some_and(|offer| !offer.complete)
                && entry.connection.touches(peer)
        });
        sorted(incomplete.map(|(id, _)| id))
    }

    pub fn has_offer_for(&self, lightpath: LightpathId) -> bool {
        self.table.offers().any(|(id, _)| id.lightpath == lightpath)
    }

    /// The offers that were made to this domain's own nodes. Those that are still pre-reserved come
    /// last, and of two alike the newer comes later.
    pub fn own_offers_where(
        &self,
        is_wanted: impl Fn(&Path) -> bool,
    ) -> Vec<(ConnectionId, Option<&Arc<PathOptions>>)> {
        let mut found = Vec::new();
        for (id, entry) in self.table.offers() {
            if let Some(offer) = own_offer(entry)
                && is_wanted(&entry.connection.path)
            {
                found.push((id, entry.state.stage().takes_slots(), offer));
            }
        }
        found.sort_by_key(|(id, is_pre_reserved, offer)| (*is_pre_reserved, offer.made, *id));
        let found = found.into_iter();
        found
            .map(|(id, _, offer)| (id, offer.options.as_ref()))
            .collect()
    }

    fn offer_of(&self, id: ConnectionId) -> Option<&Offer> {
        self.table.get(id)?.state.offer()
    }
}

/// A complete offer, at its source.
fn own_offer(entry: &Entry) -> Option<&Offer> {
    let offer = entry.state.offer()?;
    (offer.complete && entry.connection.upstream.is_none()).then_some(offer)
}
