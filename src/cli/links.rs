//! `lightfed links`: lists this domain's links, and the slots in use on them.

use super::global::Global;
use super::output::{or_dash, slot_ranges, table};
use crate::daemon::pb::Link;
use crate::error::Error;

pub async fn run(global: &Global) -> Result<(), Error> {
    let links = global.client().await?.links().await?;
    let header = ["LINK", "FROM", "TO", "KIND", "STATE", "KM", "FREE", "USED"];
    global.show(&links, |links| table(header, links.iter().map(row)))
}

fn row(link: &Link) -> [String; 8] {
    let kind = if link.inter_domain {
        "border"
    } else {
        "interior"
    };
    [
        link.id.clone(),
        link.from.clone(),
        link.to.clone(),
        kind.into(),
        link.state.clone(),
        or_dash(link.km),
        link.free.to_string(),
        or_dash(slot_ranges(&link.used)),
    ]
}
