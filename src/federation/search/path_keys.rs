//! Turns the path key of a *Reserve* back into the segment that it stands for (RFC 5520).

use super::state::{KeyedSegment, SentVspt};
use super::unlike_grids::{note_foreign_entry, note_foreign_exit};
use super::{Context, Searches};
use crate::domain::border_view::BorderView;
use crate::domain::{Need, Quality};
use crate::federation::connection::Connection;
use crate::federation::model::{Path, PathKey, PeerId, Violation};
use crate::federation::wire::message::Reserve;
use crate::spectrum::{Channel, Slot};

/// A connection that is yet to take its channel.
pub struct Expanded {
    pub connection: Box<Connection>,
    /// Stands for the next domain's segment. The destination has no next domain.
    pub next_key: Option<PathKey>,
}

impl Searches {
    /// A key works once, and only for the request and the peer that it was made for. `None` if a
    /// regenerator's channels have all been taken since the search.
    pub fn expand_path_key(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        reserve: &Reserve,
    ) -> Result<Option<Expanded>, Violation> {
        let now = cx.timer.now();
        let has_key = |keyed: &KeyedSegment| keyed.key == reserve.key;
        let state = self
            .states
            .get_mut(reserve.id)
            .ok_or(Violation::UnknownPathKey)?;
        let sent = state.sent_vspt.take_if(|sent| {
            sent.upstream == peer && sent.expires > now && sent.segments.iter().any(has_key)
        });
        let mut sent = sent.ok_or(Violation::UnknownPathKey)?;
        let first = match &sent.translation {
            Some(translation) => translation.slot(reserve.first),
            None => Some(reserve.first),
        };
        let first = first.ok_or(Violation::SlotsNotOffered)?;
        let mut segments = std::mem::take(&mut sent.segments).into_iter();
        let keyed = segments.find(|keyed| has_key(keyed) && keyed.slots.contains(first));
        let keyed = keyed.ok_or(Violation::SlotsNotOffered)?;
        Ok(expand(cx, *sent, keyed, first, reserve))
    }
}

#[inline]
fn expand(
    cx: &mut Context<impl BorderView>,
    sent: SentVspt,
    mut keyed: KeyedSegment,
    first: Slot,
    reserve: &Reserve,
) -> Option<Expanded> {
    let width = sent.query.width;
    let channel = Channel { first, width };
    if keyed.segment.is_regenerated() {
        let need = Need::new(sent.query.direction, width);
        let segment = &mut keyed.segment;
        if !cx
            .view
            .tune(segment, channel, &keyed.leaving, &need, cx.random)
        {
            return None;
        }
    }
    let downstream = keyed.regenerators_downstream;
    let from_here = downstream.saturating_add(keyed.segment.regenerator_count());
    let whole = reserve.regenerators.max(from_here);
    let regeneration = sent.regeneration.as_ref();
    let mut path = Path {
        channel,
        cost: None,
        quality: Quality {
            noise: reserve.worst_noise,
            ..Quality::UNKNOWN
        },
        regenerated: regeneration.and_then(|search| search.outcome(whole, downstream)),
        query: sent.query,
        chain: sent.chain,
        backtracks: reserve.backtracks,
        keys: None,
        segment: keyed.segment,
    };
    if keyed.enters_on_stand_in {
        note_foreign_entry(*sent.translation?, &mut path)?;
    }
    if keyed.leaves_on_stand_in {
        note_foreign_exit(cx, sent.downstream?, &mut path)?;
    }
    let connection = Box::new(Connection {
        path,
        upstream: Some(sent.upstream),
        downstream: sent.downstream,
    });
    Some(Expanded {
        connection,
        next_key: keyed.next_key,
    })
}
