//! The policy keys of `pce.toml`: those of a `[[peer]]` table, and those about sources.

use std::ops::RangeInclusive;

use toml::Value;

use super::file::{File, PeerTable};
use super::reader::ConfigReader;
use crate::federation::{Acceptance, Policy};
use crate::spectrum::{Grid, SlotSet};
use crate::text::{DomainId, NameError, Problem};

/// What each of the `max_…` keys may be.
const LIMIT: RangeInclusive<i64> = 1..=1_000_000;
/// The key of `quota_from` for each source that has none of its own.
const EVERY_OTHER_SOURCE: &str = "*";

#[derive(Debug, thiserror::Error)]
enum PolicyError {
    #[error("`transit` is true, false, or a list of source domains such as [\"d1\", \"d2\"]")]
    TransitType,
    #[error(transparent)]
    DomainName(#[from] NameError),
    #[error("`slots` lists slots from 0 to {last_slot}, as in \"0-3,7\"")]
    SlotOffGrid { last_slot: u16 },
    #[error("`quota_from` is for other domains, and does not limit this one's own lightpaths")]
    OwnQuota,
    #[error("{0:?} has a quota, but is not in `accept_from`")]
    NotAccepted(DomainId),
}

pub fn read_policy(reader: ConfigReader, table: &PeerTable, grid: Grid) -> Result<Policy, Problem> {
    let transit = reader.check_optional(&table.transit, transit_sources)?;
    let preference = reader.number(&table.preference, -1_000_000..=1_000_000)?;
    let quota = reader.number(&table.quota, 0..=1_000_000)?;
    let slots = reader.check_optional(&table.slots, |slots| slots_on_grid(slots, grid))?;
    let max_rate = reader.number(&table.max_rate, LIMIT)?;
    let max_requests = reader.number(&table.max_requests, LIMIT)?;
    let max_holds = reader.number(&table.max_holds, LIMIT)?;
    let max_routes = reader.number(&table.max_routes, LIMIT)?;
    let default = Policy::default();
    Ok(Policy {
        transit: transit.flatten(),
        preference: preference.unwrap_or(default.preference),
        quota,
        max_regenerators: reader.number(&table.max_regenerators, 0..=1_000_000)?,
        slots,
        accept_prefixes: table.accept_prefixes.clone(),
        max_rate: max_rate.unwrap_or(default.max_rate),
        max_requests: max_requests.unwrap_or(default.max_requests),
        max_holds: max_holds.unwrap_or(default.max_holds),
        max_routes: max_routes.unwrap_or(default.max_routes),
    })
}

pub fn read_acceptance(reader: ConfigReader, file: &File) -> Result<Acceptance, Problem> {
    let mut acceptance = Acceptance {
        sources: file.accept_from.clone(),
        ..Acceptance::default()
    };
    for (key, value) in &file.quota_from {
        let quota = reader.number(&Some(value.clone()), 0..=1_000_000)?;
        if key == EVERY_OTHER_SOURCE {
            acceptance.default_quota = quota;
            continue;
        }
        let source = reader.check(value, |_| source_with_quota(file, key))?;
        acceptance.quotas.extend(quota.map(|quota| (source, quota)));
    }
    Ok(acceptance)
}

/// A quota that could never apply is a slip.
fn source_with_quota(file: &File, key: &str) -> Result<DomainId, PolicyError> {
    let source: DomainId = key.parse()?;
    if source == file.domain {
        return Err(PolicyError::OwnQuota);
    }
    match &file.accept_from {
        Some(accepted) if !accepted.contains(&source) => Err(PolicyError::NotAccepted(source)),
        _ => Ok(source),
    }
}

/// The source domains that `transit` admits. `None` is all of them.
fn transit_sources(value: &Value) -> Result<Option<Vec<DomainId>>, PolicyError> {
    match value {
        Value::Boolean(true) => Ok(None),
        Value::Boolean(false) => Ok(Some(Vec::new())),
        Value::Array(items) => {
            let mut sources = Vec::new();
            for item in items {
                let name = item.as_str().ok_or(PolicyError::TransitType)?;
                sources.push(name.parse()?);
            }
            Ok(Some(sources))
        }
        _ => Err(PolicyError::TransitType),
    }
}

fn slots_on_grid(slots: &SlotSet, grid: Grid) -> Result<SlotSet, PolicyError> {
    if !slots.is_subset(&grid.all()) {
        let last_slot = grid.slots - 1;
        return Err(PolicyError::SlotOffGrid { last_slot });
    }
    Ok(slots.clone())
}
