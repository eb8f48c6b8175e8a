//! Taking a forgotten connection back into the books, without touching its light.

use super::reconcile::Inventory;
use super::state::Connection;
use super::{Connections, Context, News};
use crate::domain::border_view::{BorderView, Pick};
use crate::domain::{Egress, Need, Pools, Port, Quality, RegeneratorAllowance, Way};
use crate::federation::journal::Durable;
use crate::federation::model::{ConnectionId, Health, Path, PeerId, Regenerated, Violation};
use crate::federation::peering::Amnesia;
use crate::federation::recovery::{Forgotten, Side};
use crate::federation::wire::message::Message;
use crate::spectrum::SlotSet;
use crate::text::Endpoint;

impl Connections {
    /// Books the cheapest way through the domain that has its channel free. False if there is none.
    pub fn keep(
        &mut self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
        forgotten: &Forgotten,
    ) -> bool {
        let Some(path) = self.find_and_hold(cx, id, forgotten) else {
            return false;
        };
        cx.channel_changed(&path);
        let connection = Connection {
            path,
            upstream: forgotten.upstream.map(|side| side.peer),
            downstream: forgotten.downstream.map(|side| side.peer),
        };
        self.commit_new(cx, id, Box::new(connection));
        // The neighbours have it already, so a failing store must not take it back.
        if let Some((_, committed)) = self.table.committed_mut(id) {
            committed.durable = true;
        }
        cx.journal.once_stored(Durable::Kept(id));
        cx.segment_changed(id);
        true
    }

    fn find_and_hold(
        &self,
        cx: &mut Context<impl BorderView>,
        id: ConnectionId,
        forgotten: &Forgotten,
    ) -> Option<Path> {
        let query = &forgotten.query;
        let mut need = self.need(cx.local, cx.view, id.lightpath, query, None);
        if cx.local.outline.has_pools {
            need.regeneration = allowance(forgotten);
        }
        let place_at = |side, end| place(cx.view, forgotten, side, end, &need);
        let from = [place_at(forgotten.upstream, &query.source)?];
        let (exit, slots) = place_at(forgotten.downstream, &query.destination)?;
        let to = [Egress::end(exit, slots)];
        let choice = cx
            .view
            .choose(&need, &from, &to, Pick::ByPolicy, cx.random)?;
        if self.table.get(id).is_some() || !cx.view.hold(&choice.segment, choice.channel, &need) {
            return None;
        }
        let whole = forgotten.regenerators();
        let whole = whole.max(choice.segment.regenerator_count());
        let regenerated = Regenerated {
            whole,
            downstream: forgotten.regenerators_downstream(),
            max_latency: query.limit.latency,
            mode: None,
            foreign_entry_mhz: forgotten.upstream.and_then(|side| side.foreign_mhz),
            foreign_exit_mhz: forgotten.downstream.and_then(|side| side.foreign_mhz),
            upstream_width: forgotten.upstream.and_then(|side| side.upstream_width),
        };
        Some(Path {
            query: query.clone(),
            chain: forgotten.chain.clone(),
            channel: choice.channel,
            cost: None,
            quality: Quality::UNKNOWN,
            regenerated: (whole > 0).then(|| Box::new(regenerated)),
            backtracks: 0,
            keys: None,
            segment: choice.segment,
        })
    }

    pub fn on_kept_durable(&self, cx: &mut Context<impl BorderView>, id: ConnectionId) {
        if self.table.committed(id).is_some() {
            for peer in self.neighbours(id) {
                cx.send(peer, Message::Kept(id));
            }
        }
    }

    /// A neighbour has a connection on disk again, as if its inventory had listed it.
    pub fn on_kept(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        id: ConnectionId,
    ) -> Result<Option<News>, Violation> {
        let (Some((connection, committed)), Some(store)) =
            (self.table.committed(id), cx.peers[peer].store())
        else {
            cx.send(peer, Message::Fault(id, Health::Broken));
            return Ok(None);
        };
        if !connection.touches(peer) {
            return Err(Violation::ForeignConnection);
        }
        if connection.upstream == Some(peer) && committed.health_downstream() != Health::Sound {
            self.report_health(cx, id);
        } else if connection.downstream == Some(peer) {
            self.report_break_downstream(cx, id);
        }
        let inventory = Inventory {
            peer,
            store,
            amnesia: Amnesia::default(),
            connections: [id].into_iter().collect(),
        };
        Ok(self.reconcile(cx, &inventory, id))
    }
}

/// The port at one end of a forgotten segment, and the channels that it may have there. No
/// neighbour knows the channel of an endpoint that lies behind a regenerator.
fn place(
    view: &impl BorderView,
    forgotten: &Forgotten,
    side: Option<Side>,
    end: &Endpoint,
    need: &Need,
) -> Option<(Port, SlotSet)> {
    if let Some(side) = side {
        let is_as_wide = side.channel.width == need.width;
        return is_as_wide.then(|| (Port::Border(side.link), SlotSet::single(side.channel.first)));
    }
    let port = view.endpoint(&end.node)?;
    let slots = match need.regeneration {
        Some(_) => view.free(port, Way::Out, need),
        None => SlotSet::single(forgotten.channel.first),
    };
    Some((port, slots))
}

/// As many regenerators as it has here. Its mode is not known, so any pool may be the one.
fn allowance(forgotten: &Forgotten) -> Option<Box<RegeneratorAllowance>> {
    let here = forgotten.regenerators_here();
    let most = *here.end();
    let allowance = RegeneratorAllowance {
        here,
        pools: Pools::Unused,
        ..RegeneratorAllowance::new(most, forgotten.query.limit, Quality::ANY.latency, None)
    };
    (most > 0).then(|| Box::new(allowance))
}
