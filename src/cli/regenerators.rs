//! `lightfed regenerators`: lists this domain's pools, and how many of each are in use.

use super::global::Global;
use super::output::{slot_ranges, table};
use crate::daemon::pb::Pool;
use crate::error::Error;

pub async fn run(global: &Global) -> Result<(), Error> {
    let pools = global.client().await?.pools().await?;
    let header = ["NODE", "REGENERATORS", "USED", "FREE", "TUNES", "MODES"];
    global.show(&pools, |pools| table(header, pools.iter().map(row)))
}

fn row(pool: &Pool) -> [String; 6] {
    let modes = (!pool.modes.is_empty()).then(|| pool.modes.join(", "));
    [
        pool.node.clone(),
        pool.regenerators.to_string(),
        pool.used.to_string(),
        pool.free.to_string(),
        slot_ranges(&pool.tunes).unwrap_or("all".into()),
        modes.unwrap_or("any".into()),
    ]
}
