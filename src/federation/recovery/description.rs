//! Checks what a neighbour says of an orphan, and brings it onto this domain's grid.

use std::sync::Arc;

use super::forgotten::{Forgotten, RegeneratorCounts, Side};
use crate::federation::local::Local;
use crate::federation::model::{Capability, PeerId, Violation, has_loop};
use crate::federation::peering::Peers;
use crate::federation::wire::message::Orphan;
use crate::spectrum::{Channel, Channels, Grid, Translation};

/// Where the neighbour that describes an orphan lies on its chain.
#[derive(Clone, Copy, PartialEq)]
enum Sender {
    Upstream,
    Downstream,
}

/// Checks that an orphan crosses between the peer and this domain.
pub fn describe(
    local: &Local,
    peers: &Peers,
    peer: PeerId,
    orphan: Orphan,
) -> Result<Forgotten, Violation> {
    let sender = place_of_sender(local, peers, peer, &orphan).ok_or(Violation::FalseChain)?;
    let side = side(local, peers, peer, sender, &orphan).ok_or(Violation::SlotsNotOffered)?;
    let mut query = orphan.query;
    if let Some(theirs) = peers[peer].unlike_grid() {
        query = Arc::new(query.with_width(theirs, side.channel.width));
    }
    Ok(Forgotten {
        query,
        chain: orphan.chain,
        channel: side.channel,
        upstream: (sender == Sender::Upstream).then_some(side),
        downstream: (sender == Sender::Downstream).then_some(side),
    })
}

fn place_of_sender(local: &Local, peers: &Peers, peer: PeerId, orphan: &Orphan) -> Option<Sender> {
    let Orphan { query, chain, .. } = orphan;
    let has_ends = chain.first() == Some(&query.source.domain)
        && chain.last() == Some(&query.destination.domain);
    if !has_ends || has_loop(chain) {
        return None;
    }
    let has_hop = |from, to| chain.array_windows().any(|[a, b]| a == from && b == to);
    if has_hop(peers[peer].name(), &local.name) {
        return Some(Sender::Upstream);
    }
    has_hop(&local.name, peers[peer].name()).then_some(Sender::Downstream)
}

/// `None` if the link or the channel is not one of this domain's.
fn side(
    local: &Local,
    peers: &Peers,
    peer: PeerId,
    sender: Sender,
    orphan: &Orphan,
) -> Option<Side> {
    let own = local.outline.grid;
    let counts = RegeneratorCounts {
        whole: orphan.regenerators,
        downstream: orphan.regenerators_downstream,
    };
    let mut side = Side {
        peer,
        link: peers[peer].link_named(&orphan.link)?,
        channel: Channel {
            first: orphan.first,
            width: orphan.query.width,
        },
        foreign_mhz: None,
        upstream_width: None,
        regenerators: peers[peer].has(Capability::Regeneration).then_some(counts),
    };
    let Some(theirs) = peers[peer].unlike_grid() else {
        let end = usize::from(orphan.first) + usize::from(orphan.query.width);
        return (end <= usize::from(own.slots)).then_some(side);
    };
    let their_centre = theirs.centre_mhz(side.channel);
    let signal_mhz = orphan.query.signal_mhz_on(theirs);
    let Some(stand_in) = orphan.stand_in else {
        side.channel = own.passband(their_centre, signal_mhz)?;
        return Some(side);
    };
    let width = stand_in.upstream_width;
    let translation = match sender {
        Sender::Upstream => stand_ins(theirs, width, signal_mhz, own)?,
        Sender::Downstream => stand_ins(own, width, signal_mhz, theirs)?.reversed(),
    };
    side.channel = Channel {
        first: translation.slot(orphan.first)?,
        width: translation.to.width,
    };
    side.foreign_mhz = (!stand_in.is_at_sender).then_some(their_centre);
    side.upstream_width = Some(width);
    Some(side)
}

/// As the search had them, from the upstream grid to the downstream one.
fn stand_ins(grid: Grid, width: u16, signal_mhz: u32, downstream: Grid) -> Option<Translation> {
    let translation = Translation::new(Channels { grid, width }, signal_mhz, downstream)?;
    translation.uses_stand_ins().then_some(translation)
}
