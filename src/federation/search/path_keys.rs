//! Turns the path key of a *Reserve* back into the segment that it stands for (RFC 5520).

use super::state::{KeyedRegeneration, KeyedSegment};
use super::unlike_grids::{note_foreign_entry, note_foreign_exit};
use super::{Context, Searches};
use crate::domain::border_view::BorderView;
use crate::domain::{Need, Quality};
use crate::federation::connection::Connection;
use crate::federation::model::{Path, PathKey, PeerId, Regeneration, Violation};
use crate::federation::wire::message::Reserve;
use crate::spectrum::{Channel, Translation};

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
        let sent = sent.ok_or(Violation::UnknownPathKey)?;
        let first = match &sent.translation {
            Some(translation) => translation.slot(reserve.first),
            None => Some(reserve.first),
        };
        let first = first.ok_or(Violation::SlotsNotOffered)?;
        let mut segments = sent.segments.into_iter();
        let keyed = segments.find(|keyed| has_key(keyed) && keyed.slots.contains(first));
        let keyed = keyed.ok_or(Violation::SlotsNotOffered)?;
        let width = sent.query.width;
        let mut connection = Box::new(Connection {
            path: Path {
                query: sent.query,
                chain: sent.chain,
                channel: Channel { first, width },
                cost: None,
                quality: Quality::UNKNOWN,
                regenerated: None,
                backtracks: reserve.backtracks,
                keys: None,
                segment: keyed.segment,
            },
            upstream: Some(peer),
            downstream: sent.downstream,
        });
        if let Some(search) = &sent.regeneration
            && let Some(own) = &keyed.regeneration
        {
            count_regenerators(&mut connection.path, search, own, reserve);
            if tune(cx, &mut connection, own, sent.translation.as_deref()).is_none() {
                return Ok(None);
            }
        }
        Ok(Some(Expanded {
            connection,
            next_key: keyed.next_key,
        }))
    }
}

fn count_regenerators(
    path: &mut Path,
    search: &Regeneration,
    own: &KeyedRegeneration,
    reserve: &Reserve,
) {
    let from_here = own
        .downstream
        .saturating_add(path.segment.regenerator_count());
    let whole = reserve.regenerators.max(from_here);
    path.regenerated = search.outcome(whole, own.downstream);
    path.quality.noise = reserve.worst_noise;
}

/// Settles the channel of each regenerator, and the frequency that each stand-in stands for.
/// `translation` is from the upstream domain's grid. `None` if a channel has been taken.
fn tune(
    cx: &mut Context<impl BorderView>,
    connection: &mut Connection,
    own: &KeyedRegeneration,
    translation: Option<&Translation>,
) -> Option<()> {
    let path = &mut connection.path;
    let need = Need::new(path.query.direction, path.channel.width);
    let segment = &mut path.segment;
    if segment.is_regenerated()
        && !cx
            .view
            .tune(segment, path.channel, &own.leaving, &need, cx.random)
    {
        return None;
    }
    if let Some(translation) = translation
        && translation.uses_stand_ins()
    {
        path.regenerated.as_mut()?.upstream_width = Some(translation.from.width);
    }
    if own.enters_on_stand_in {
        note_foreign_entry(*translation?, path)?;
    }
    if own.leaves_on_stand_in {
        note_foreign_exit(cx.local, &cx.peers[connection.downstream?], path)?;
    }
    Some(())
}
