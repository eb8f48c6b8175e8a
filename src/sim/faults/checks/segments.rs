//! The segments of active lightpaths: none is on a link that is down, and diverse ones keep apart.
//!
//! Diversity is worked out from the names in each domain's network file, not by the domain's code.

use std::collections::BTreeSet;

use crate::domain::{LinkState, SegmentRecord};
use crate::federation::{Diversity, LightpathId, Query, State};
use crate::service::Pce;
use crate::sim::faults::delays::Federation;
use crate::sim::promises::{BrokenPromise, Discontinuity, Misconduct};
use crate::text::{DomainId, Name};
use crate::topology::Network;

struct ActiveSegment<'a> {
    lightpath: LightpathId,
    query: &'a Query,
    record: SegmentRecord,
}

/// What can fail under two lightpaths at once.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Risk<'a> {
    Group(&'a Name),
    Link(&'a Name),
}

/// Checks every domain, once the federation is quiet and connected.
pub fn check_active_segments(federation: &mut Federation) -> Result<(), BrokenPromise> {
    for site in federation.sites() {
        let pce = federation.pce(site);
        let segments = active_segments(pce);
        check_links_are_up(pce, &segments)?;
        check_borders_are_regenerated(pce, &federation.settings(site).network, &segments)?;
        let pairs = check_diversity(pce.name(), &federation.settings(site).network, &segments)?;
        for _ in 0..pairs {
            federation.count("diverse pairs checked");
        }
    }
    Ok(())
}

fn active_segments(pce: &Pce) -> Vec<ActiveSegment<'_>> {
    let mut segments = Vec::new();
    for (id, _, path) in pce.engine().connections() {
        let report = pce.engine().lit_report(id);
        if report.is_some_and(|report| report.state == State::Active) {
            segments.push(ActiveSegment {
                lightpath: id.lightpath,
                query: &path.query,
                record: pce.domain().record(&path.segment),
            });
        }
    }
    segments
}

fn check_links_are_up(pce: &Pce, segments: &[ActiveSegment]) -> Result<(), Discontinuity> {
    let fibres = pce.domain().fibres();
    let cut = fibres.filter(|fibre| fibre.state == LinkState::Down);
    let cut: Vec<Name> = cut.map(|fibre| fibre.link).collect();
    for segment in segments {
        if segment.record.all_links().any(|link| cut.contains(link)) {
            return Err(Discontinuity::ActiveOnCutLink {
                lightpath: segment.lightpath,
                domain: pce.name().clone(),
            });
        }
    }
    Ok(())
}

/// No link of these topologies is a patch cord, so the regenerator is at the link's own node.
fn check_borders_are_regenerated(
    pce: &Pce,
    network: &Network,
    segments: &[ActiveSegment],
) -> Result<(), Misconduct> {
    let must_regenerate = |link: &Option<Name>| {
        let mut fibres = network.borders.iter().map(|border| &border.fibre);
        fibres.any(|fibre| fibre.must_regenerate && Some(&fibre.name) == link.as_ref())
    };
    for ActiveSegment {
        lightpath, record, ..
    } in segments
    {
        let ends = [(&record.entry, 0), (&record.exit, record.links.len())];
        for (link, node) in ends {
            if must_regenerate(link) && record.regenerators.iter().all(|own| own.node != node) {
                return Err(Misconduct::NotRegenerated {
                    domain: pce.name().clone(),
                    lightpath: *lightpath,
                });
            }
        }
    }
    Ok(())
}

/// Returns how many pairs of diverse lightpaths the domain has.
fn check_diversity(
    domain: &DomainId,
    network: &Network,
    segments: &[ActiveSegment],
) -> Result<usize, Misconduct> {
    let mut pairs = 0;
    for segment in segments {
        let Some(Diversity {
            lightpath: avoided,
            nodes,
            ..
        }) = segment.query.diverse_from
        else {
            continue;
        };
        for other in segments.iter().filter(|other| other.lightpath == avoided) {
            let shares_risk = !segment.risks(network).is_disjoint(&other.risks(network));
            if shares_risk || (nodes && segment.shares_transit_node(other, domain)) {
                return Err(Misconduct::NotDiverse {
                    domain: domain.clone(),
                    lightpath: segment.lightpath,
                    other: avoided,
                });
            }
            pairs += 1;
        }
    }
    Ok(pairs)
}

impl ActiveSegment<'_> {
    fn risks<'a>(&self, network: &'a Network) -> BTreeSet<Risk<'a>> {
        let interior = network.links.iter().map(|link| &link.fibre);
        let borders = network.borders.iter().map(|border| &border.fibre);
        let mut risks = BTreeSet::new();
        for fibre in interior.chain(borders) {
            if self.record.all_links().any(|link| *link == fibre.name) {
                risks.insert(Risk::Link(&fibre.name));
                risks.extend(fibre.risk_groups.iter().map(Risk::Group));
            }
        }
        risks
    }

    /// Whether both cross a node of `domain` at which neither starts or ends.
    fn shares_transit_node(&self, other: &Self, domain: &DomainId) -> bool {
        let nodes = self.record.nodes.iter();
        let mut shared = nodes.filter(|node| other.record.nodes.contains(node));
        shared.any(|node| !self.has_end_at(domain, node) && !other.has_end_at(domain, node))
    }

    fn has_end_at(&self, domain: &DomainId, node: &Name) -> bool {
        let ends = [&self.query.source, &self.query.destination];
        ends.iter()
            .any(|end| end.domain == *domain && end.node == *node)
    }
}
