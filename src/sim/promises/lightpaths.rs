//! *Continuous* and *Clean* for lightpaths: each is whole, from its source to its destination.

use super::broken::{BrokenPromise, Discontinuity, Leftover, Loss, Misconduct};
use super::exclusive::exclusive;
use crate::domain::Quality;
use crate::federation::{ConnectionId, ConnectionStage, Path, Query, State};
use crate::service::Pce;
use crate::sim::federation::SimulatedFederation;
use crate::text::Name;

/// Checks *Exclusive*, *Continuous* and *Clean*, once the federation is quiet and connected.
pub fn settled<C>(federation: &SimulatedFederation<C>) -> Result<(), BrokenPromise> {
    for pce in federation.pces() {
        exclusive(pce)?;
        for (id, stage, path) in pce.engine().connections() {
            match stage {
                ConnectionStage::Offered => {}
                ConnectionStage::Lit => check_lit(federation, pce, id, path)?,
                _ => {
                    let lightpath = id.lightpath;
                    let domain = pce.name().clone();
                    return Err(Leftover::Unfinished {
                        lightpath,
                        stage,
                        domain,
                    }
                    .into());
                }
            }
        }
    }
    Ok(())
}

/// Checks a connection that `holder` has lit against the rest of its chain.
fn check_lit<C>(
    federation: &SimulatedFederation<C>,
    holder: &Pce,
    id: ConnectionId,
    path: &Path,
) -> Result<(), BrokenPromise> {
    let chain: Vec<&Pce> = path
        .chain
        .iter()
        .filter_map(|domain| federation.pce_of(domain))
        .collect();
    // The operator decides about an orphan. Until then, part of its chain knows nothing of it.
    if chain.iter().any(|pce| is_orphaned(pce, id)) {
        return Ok(());
    }
    check_chain(&chain, id, path).map_err(|broken| BrokenPromise::OnChain {
        broken: Box::new(broken),
        lightpath: id.lightpath,
        seen_from: holder.name().clone(),
    })
}

fn is_orphaned(pce: &Pce, id: ConnectionId) -> bool {
    let report = pce.engine().lit_report(id);
    report.is_some_and(|report| report.state == State::Orphaned)
}

/// If the store has forgotten a later connection of the same lightpath, that is listed in its
/// place.
fn is_listed_as_active(source: &Pce, id: ConnectionId) -> bool {
    let reports = source
        .engine()
        .path_reports(|lightpath| lightpath == id.lightpath);
    reports
        .iter()
        .any(|report| report.state == State::Active || report.forgotten.is_some())
}

/// Where light crosses from one domain to the next.
#[derive(PartialEq)]
struct BorderCrossing {
    link: Name,
    centre_mhz: u64,
}

/// Checks that every domain on the chain has the connection, with segments that meet on one
/// frequency, and within its limit.
fn check_chain(chain: &[&Pce], id: ConnectionId, path: &Path) -> Result<(), BrokenPromise> {
    let mut crossing = None;
    let mut parts = Vec::new();
    for pce in chain {
        let part = part_in(pce, id, path)?;
        crossing = check_segment(pce, part, path, crossing)?;
        parts.push((*pce, part));
    }
    if let Some(BorderCrossing { link, .. }) = crossing {
        return Err(Discontinuity::EndsOnBorderLink { link }.into());
    }
    Ok(check_sections(&parts)?)
}

/// Adds up each section across the domains. The first part is the source's.
fn check_sections(parts: &[(&Pce, &Path)]) -> Result<(), Misconduct> {
    let Some((_, source)) = parts.first() else {
        return Ok(());
    };
    let mut sections = vec![Quality::default()];
    for (pce, part) in parts {
        for (index, own) in pce.domain().sections(part.light()).iter().enumerate() {
            let quality = pce.domain().quality(&own.segment, part.query.direction);
            match sections.last_mut() {
                Some(open) if index == 0 => *open = *open + quality,
                _ => sections.push(quality),
            }
        }
    }
    let found = sections.len() as u8 - 1;
    let listed = source.regenerators();
    if found != listed {
        return Err(Misconduct::Miscounted { found, listed });
    }
    let limit = source.query.limit;
    if let Some(&quality) = sections.iter().find(|quality| !quality.within(limit)) {
        return Err(Misconduct::PastLimit { quality });
    }
    let quality = sections.into_iter().fold(Quality::default(), Quality::then);
    if !quality.within(source.limit()) {
        return Err(Misconduct::PastLimit { quality });
    }
    Ok(())
}

/// The connection as one domain on its chain has it.
fn part_in<'a>(pce: &'a Pce, id: ConnectionId, path: &Path) -> Result<&'a Path, BrokenPromise> {
    let domain = pce.name().clone();
    let is_source = domain == path.query.source.domain;
    match pce.engine().connections().find(|(other, ..)| *other == id) {
        None if is_source => Err(Leftover::UnknownAtSource { domain }.into()),
        None => Err(Loss::SegmentMissing { domain }.into()),
        Some(_) if is_source && !is_listed_as_active(pce, id) => {
            Err(Leftover::InactiveAtSource { domain }.into())
        }
        Some((_, _, part)) => Ok(part),
    }
}

/// Checks that a domain's part enters by `entry`. Returns where it leaves.
fn check_segment(
    pce: &Pce,
    part: &Path,
    path: &Path,
    entry: Option<BorderCrossing>,
) -> Result<Option<BorderCrossing>, Discontinuity> {
    let domain = pce.name().clone();
    let query = &path.query;
    let segment = pce.domain().record(&part.segment);
    let grid = pce.domain().grid();
    let crossing = |link: Option<Name>, channel, foreign_mhz: Option<u64>| {
        Some(BorderCrossing {
            link: link?,
            centre_mhz: foreign_mhz.unwrap_or(grid.centre_mhz(channel)),
        })
    };
    let [foreign_entry, foreign_exit] = part.foreign_mhz();
    // The width is counted on each domain's own grid.
    let as_here = Query {
        width: part.channel.width,
        signal_mhz: part.query.signal_mhz,
        ..(**query).clone()
    };
    if *part.query != as_here || crossing(segment.entry, part.channel, foreign_entry) != entry {
        return Err(Discontinuity::SegmentsDoNotMeet { domain });
    }
    let starts_right =
        domain != query.source.domain || segment.nodes.first() == Some(&query.source.node);
    let ends_right =
        segment.exit.is_some() || segment.nodes.last() == Some(&query.destination.node);
    if !(starts_right && ends_right) {
        return Err(Discontinuity::EndpointNotReached { domain });
    }
    Ok(crossing(segment.exit, part.leaving(), foreign_exit))
}
