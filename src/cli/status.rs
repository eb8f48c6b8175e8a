//! `lightfed status`

use super::Global;
use super::output::fields;
use crate::error::Error;

pub async fn run(global: &Global) -> Result<(), Error> {
    global.show(&global.client().await?.status().await?, |status| {
        let ready = if status.ready { "yes" } else { "no" };
        fields([
            ("domain", status.domain.clone()),
            ("ready", format!("{ready}, {} of {} peers up", status.peers_up, status.peers)),
            ("store", if status.store_failing { "cannot be written; see the log" } else { "" }.into()),
            ("reload refused", status.reload_error().replace("\n ", ";")),
            ("endpoints", status.endpoints.join(", ")),
            ("destinations", status.destinations.to_string()),
            ("lightpaths", status.lightpaths.to_string()),
            ("slots", status.slots.to_string()),
            ("scheme", status.scheme.clone()),
            ("peering", status.peer_address.clone()),
            ("operator API", status.api_address.clone()),
            ("PCEP", status.pcep_address().into()),
            ("web", status.http_address().into()),
            ("process", format!("{}, lightfed {}", status.pid, status.version)),
        ])
    })
}
