//! `lightfed peers`: lists the neighbours, and why any is down.

use super::global::Global;
use super::output::{count, or_dash, table};
use crate::daemon::pb::{Peer, PeerGrid};
use crate::error::Error;

pub async fn run(global: &Global) -> Result<(), Error> {
    let peers = global.client().await?.peers().await?;
    let header = ["PEER", "SESSION", "ADDRESS", "LINKS", "ROUTES", "NOTE"];
    global.show(&peers, |peers| table(header, peers.iter().map(row)))
}

fn row(peer: &Peer) -> [String; 6] {
    let session = if peer.up { "up" } else { "down" };
    [
        peer.domain.clone(),
        session.into(),
        or_dash(peer.address.as_ref()),
        peer.links.join(", "),
        peer.routes.to_string(),
        notes(peer).join("; "),
    ]
}

/// What an unlike grid has in common with this domain's.
fn grid_note(grid: &PeerGrid) -> String {
    let PeerGrid {
        slots,
        spacing_ghz,
        first_thz,
        ..
    } = grid;
    let theirs = format!("it has {slots} slots of {spacing_ghz} GHz from {first_thz} THz");
    let Some((first, last)) = grid.common_first_thz.zip(grid.common_last_thz) else {
        return format!("{theirs}, and no channel in common: only a regenerator crosses");
    };
    let channels = count(grid.common_slots.len(), "channel");
    format!("{theirs}, with {channels} in common from {first} to {last} THz")
}

/// All that is amiss or unusual with a peer.
fn notes(peer: &Peer) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(reason) = &peer.reason {
        notes.push(reason.clone());
    }
    if peer.earlier_release {
        notes.push("it runs an earlier release".into());
    }
    if let Some(grid) = peer.grid.as_ref().filter(|grid| !grid.same) {
        notes.push(grid_note(grid));
    }
    if peer.suspect {
        notes.push("it failed a request, and is tried last for a while".into());
    }
    for link in &peer.unshared_links {
        notes.push(format!("border link {link} is unknown to the other side"));
    }
    for (rule, count) in &peer.violations {
        notes.push(format!("{rule} ×{count}"));
    }
    notes
}
