//! The data from which the page draws one PCE.

use serde::Serialize;

use crate::daemon::pb;

/// The most lightpaths that the page lists, and the most fibres that it draws.
const MAX_ROWS: usize = 2000;

/// What the page shows of one PCE. It is for the page alone, and not a stable interface.
#[derive(Serialize)]
pub struct View {
    status: pb::Status,
    peers: Vec<pb::Peer>,
    routes: Vec<pb::Route>,
    links: Vec<pb::Link>,
    pools: Vec<pb::Pool>,
    paths: Vec<pb::Path>,
    truncated: bool,
}

impl View {
    pub fn new(
        status: pb::Status,
        peers: Vec<pb::Peer>,
        routes: Vec<pb::Route>,
        mut links: Vec<pb::Link>,
        pools: Vec<pb::Pool>,
        mut paths: Vec<pb::Path>,
    ) -> Self {
        let truncated = links.len().max(paths.len()) > MAX_ROWS;
        links.truncate(MAX_ROWS);
        paths.truncate(MAX_ROWS);
        Self {
            status,
            peers,
            routes,
            links,
            pools,
            paths,
            truncated,
        }
    }
}
