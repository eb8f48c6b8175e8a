//! Bad news about a committed connection travels toward its source. That it is broken travels
//! toward the destination too, since the source may be away.

use super::table::sorted;
use super::{Connections, Context, News};
use crate::domain::border_view::BorderView;
use crate::federation::model::{Capability, ConnectionId, Flow, Health, Notice, PeerId, Violation};
use crate::federation::output::Event;
use crate::federation::wire::message::Message;

impl Connections {
    pub fn on_fault(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        id: ConnectionId,
        health: Health,
    ) -> Result<Option<News>, Violation> {
        let is_break_upstream = health == Health::Broken
            && cx.peers[peer].has(Capability::TwoWayFaults)
            && self.check_upstream(peer, id).is_ok();
        if !is_break_upstream {
            self.check_downstream(peer, id)?;
        }
        Ok(self.learn_health(cx, id, health, Some(peer)))
    }

    /// For what this domain finds out for itself.
    pub fn set_health(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
        health: Health,
    ) -> Option<News> {
        self.learn_health(cx, id, health, None)
    }

    /// A broken connection stays broken. Its source replaces it.
    fn learn_health(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
        health: Health,
        from: Option<PeerId>,
    ) -> Option<News> {
        let (connection, committed) = self.table.committed_mut(id)?;
        if committed.health == health || committed.health == Health::Broken {
            return None;
        }
        committed.health = health;
        cx.segment_changed(id);
        cx.persist(id);
        let is_from_upstream = from.is_some() && from == connection.upstream;
        // The source sends a release instead.
        if connection.upstream.is_some() && from != connection.downstream {
            self.report_break_downstream(cx, id);
        }
        if is_from_upstream {
            return None;
        }
        self.report_health(cx, id)
    }

    pub(super) fn report_break_downstream(
        &self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
    ) {
        if let Some((connection, committed)) = self.table.committed(id)
            && committed.health == Health::Broken
            && let Some(peer) = connection.downstream
            && cx.peers[peer].has(Capability::TwoWayFaults)
        {
            cx.send(peer, Message::Fault(id, Health::Broken));
        }
    }

    /// A connection that is not durable yet reports once it is, after its commit.
    pub fn report_health(
        &self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
    ) -> Option<News> {
        let (connection, committed) = self.table.committed(id)?;
        if !committed.durable {
            return None;
        }
        let Some(peer) = connection.upstream else {
            return (committed.health == Health::Broken).then_some(News::Broken(id));
        };
        cx.send(peer, Message::Fault(id, committed.health_downstream()));
        None
    }

    pub fn all_broken(&self) -> Vec<ConnectionId> {
        let committed = self.table.all_committed();
        let broken = committed.filter(|(.., committed)| committed.health == Health::Broken);
        sorted(broken.map(|(id, ..)| id))
    }

    /// It goes no further than the first domain with a regenerator, which sends that light.
    pub fn on_notice(
        &self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        id: ConnectionId,
        notice: Notice,
    ) -> Result<(), Violation> {
        let is_from_upstream =
            cx.peers[peer].has(Capability::TwoWayNotices) && self.check_upstream(peer, id).is_ok();
        let flow = if is_from_upstream {
            Flow::FromDestination
        } else {
            self.check_downstream(peer, id)?;
            Flow::FromSource
        };
        let committed = self.table.committed(id);
        if committed.is_some_and(|(connection, _)| connection.path.segment.is_regenerated()) {
            cx.outbox.emit(Event::Notice(id, notice, flow));
            return Ok(());
        }
        match flow {
            Flow::FromSource => self.pass_notice(cx, id, notice),
            Flow::FromDestination => self.pass_reverse_notice(cx, id, notice),
        }
        Ok(())
    }

    /// Sends a complaint from the source's receiver on its way to the transmitter at the
    /// destination.
    pub fn pass_reverse_notice(
        &self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
        notice: Notice,
    ) {
        match self
            .table
            .committed(id)
            .map(|(connection, _)| connection.downstream)
        {
            Some(Some(peer)) if cx.peers[peer].has(Capability::TwoWayNotices) => {
                cx.send(peer, Message::Notice(id, notice));
            }
            Some(None) => cx
                .outbox
                .emit(Event::Notice(id, notice, Flow::FromDestination)),
            Some(Some(_)) | None => {}
        }
    }

    /// Sends a receiver's complaint on its way to the transmitter at the source.
    pub fn pass_notice(&self, cx: &mut Context<impl BorderView>, id: ConnectionId, notice: Notice) {
        if let Some((connection, committed)) = self.table.committed(id)
            && committed.durable
        {
            match connection.upstream {
                Some(peer) => cx.send(peer, Message::Notice(id, notice)),
                None => cx.outbox.emit(Event::Notice(id, notice, Flow::FromSource)),
            }
        }
    }
}
