//! Follows light along a segment, part by part. What a line adds can depend on the one before it,
//! since a ROADM cannot make up for light that arrives too weak.

use super::hop::{Hop, Way};
use super::ids::Port;
use super::noise::{Line, sum};
use super::quality::Quality;
use super::ted::Ted;
use crate::spectrum::{Direction, decibels};
use crate::topology::LineEnds;

/// Something that adds noise.
#[derive(Clone, Copy)]
pub enum Part {
    Transmitter(f64),
    Add(f64),
    Express(f64),
    Drop(f64),
    Line { hop: Hop, shortfall_db: f64 },
}

/// Where the light comes from, as it reaches a node.
#[derive(Clone, Copy)]
enum Arrival<'a> {
    Added,
    /// By a line whose ROADMs are not described. It is taken to bring enough power.
    Unmeasured,
    By {
        ends: &'a LineEnds,
        dbm: Option<f64>,
    },
}

/// The parts from `entry` over the interior `hops` to `exit`, with the border link that it leaves
/// by.
pub fn parts(ted: &Ted, entry: Port, hops: impl Iterator<Item = Hop>, exit: Port) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut arrival = match entry {
        Port::Border(link) => from_neighbour(ted.line(Hop { link, way: Way::In })),
        Port::Endpoint(_) => {
            parts.push(Part::Transmitter(ted.add_drop().transmitter));
            Arrival::Added
        }
    };
    let leaving = exit.border_link().map(|link| Hop {
        link,
        way: Way::Out,
    });
    for hop in hops.chain(leaving) {
        arrival = cross(ted, arrival, hop, &mut parts);
    }
    if let Arrival::Added = arrival {
        parts.push(Part::Add(ted.add_drop().roadm));
    }
    if leaving.is_none() {
        parts.push(Part::Drop(match arrival {
            Arrival::By { ends, .. } => ted.full_load().noise_of_osnr(ends.drop_osnr_db),
            Arrival::Added | Arrival::Unmeasured => ted.add_drop().roadm,
        }));
    }
    parts
}

/// The neighbour does not say how far the light has fallen short, so the worst is assumed.
fn from_neighbour(line: Option<&Line>) -> Arrival<'_> {
    let Some(ends) = line.and_then(|line| line.ends.as_deref()) else {
        return Arrival::Unmeasured;
    };
    let dbm = ends
        .arrives_dbm
        .map(|dbm| dbm - ends.worst_shortfall_db.unwrap_or(0.0));
    Arrival::By { ends, dbm }
}

fn cross<'a>(ted: &'a Ted, arrival: Arrival<'a>, hop: Hop, parts: &mut Vec<Part>) -> Arrival<'a> {
    let described = ted
        .line(hop)
        .and_then(|line| Some((line, line.ends.as_deref()?)));
    let Some((line, ends)) = described else {
        let is_patch = ted.link(hop.link).fibre().is_patch_cord();
        if matches!(arrival, Arrival::Added) && !is_patch {
            parts.push(Part::Add(ted.add_drop().roadm));
        }
        parts.push(Part::Line {
            hop,
            shortfall_db: 0.0,
        });
        return if is_patch {
            arrival
        } else {
            Arrival::Unmeasured
        };
    };
    let (roadm, shortfall_db) = enter(ted, arrival, ends);
    parts.push(roadm);
    parts.push(Part::Line { hop, shortfall_db });
    let (_, power) = line.cross(shortfall_db);
    let dbm = ends.arrives_dbm.map(|dbm| dbm + decibels(power));
    Arrival::By { ends, dbm }
}

/// What the ROADM at the start of a line adds, and how far the light falls short after it.
fn enter(ted: &Ted, arrival: Arrival, ends: &LineEnds) -> (Part, f64) {
    let noise = |osnr_db| ted.full_load().noise_of_osnr(osnr_db);
    let express = Part::Express(noise(ends.express_osnr_db));
    match arrival {
        Arrival::Added => (
            Part::Add(noise(ends.add_osnr_db)),
            ends.add_shortfall_db.unwrap_or(0.0),
        ),
        Arrival::By { dbm: Some(dbm), .. } => (express, ends.shortfall_db(dbm)),
        Arrival::By { dbm: None, .. } | Arrival::Unmeasured => (express, 0.0),
    }
}

/// The quality of a segment. `links` is that of its links alone, each at its designed power. In
/// both directions, the rest is that of the worse direction.
pub fn quality(
    ted: &Ted,
    [entry, exit]: [Port; 2],
    interior: &[Hop],
    direction: Direction,
    links: Quality,
) -> Quality {
    let Some(noise) = links.noise_ratio() else {
        return links;
    };
    let hops = interior.iter().copied();
    let out = parts(ted, entry, hops.clone(), exit);
    let mut rest = beyond_design(ted, &out);
    if direction == Direction::Both {
        // Each direction has one transmitter. The source's domain counts its own for both.
        let is_transmitter = |part: &Part| matches!(part, Part::Transmitter(_));
        let mut back = parts(ted, exit, hops.rev().map(Hop::reversed), entry);
        back.retain(|part| !is_transmitter(part));
        back.extend(out.into_iter().filter(is_transmitter));
        rest = rest.max(beyond_design(ted, &back));
    }
    links.with_noise_ratio(sum(noise, rest))
}

/// The noise of all parts but the lines at their designed power. It is negative if a shortfall
/// saves more interference than it costs.
fn beyond_design(ted: &Ted, parts: &[Part]) -> f64 {
    let mut total = 0.0;
    for part in parts {
        let noise = match *part {
            Part::Transmitter(noise)
            | Part::Add(noise)
            | Part::Express(noise)
            | Part::Drop(noise) => noise,
            Part::Line { hop, shortfall_db } => match ted.line(hop) {
                Some(line) if shortfall_db > 0.0 => {
                    let (weak, _) = line.cross(shortfall_db);
                    let (designed, _) = line.cross(0.0);
                    (1.0 + weak) / (1.0 + designed) - 1.0
                }
                _ => 0.0,
            },
        };
        total = sum(total, noise);
    }
    total
}
