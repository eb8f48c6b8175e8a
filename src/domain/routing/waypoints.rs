//! Routing through chosen nodes, by joining the cheapest legs between them, last leg first.
//!
//! Each leg keeps off the nodes that earlier legs must pass, and a path that still meets itself is
//! dropped.

use super::astar::AStar;
use super::question::Question;
use crate::domain::crossing::{Crossing, Egress, Wanted};
use crate::domain::ids::{NodeId, Port};
use crate::domain::need::Need;
use crate::domain::segment::Segment;

pub fn cheapest(astar: &mut AStar, question: &Question, wanted: Wanted) -> Vec<Crossing> {
    let Question { ted, need, .. } = *question;
    // A tail is a way from the start of the leg that was added last to an exit.
    let mut tails = empty_tails(question.to);
    for (position, waypoint) in need.waypoints.iter().enumerate().rev() {
        let leg = Question {
            need: &need_of_leg(question, *waypoint, &need.waypoints[..position]),
            from: &[(Port::Endpoint(*waypoint), ted.all_slots().clone())],
            ..*question
        };
        tails = prepend_leg(astar, &leg, &tails);
    }
    let mut found = prepend_leg(astar, question, &tails);

    for crossing in &mut found {
        crossing.quality = question.quality_of(&crossing.segment, &question.to[crossing.to]);
    }
    found.retain(|crossing| crossing.quality.within(need.limit));
    if wanted == Wanted::Cheapest
        && let Some(lowest) = found.first().map(|crossing| crossing.cost)
    {
        found.retain(|crossing| crossing.cost == lowest);
    }
    found
}

/// For each egress, a tail that starts and ends there.
fn empty_tails(exits: &[Egress]) -> Vec<Crossing> {
    let tails = exits.iter().enumerate().map(|(position, egress)| Crossing {
        from: 0,
        to: position,
        cost: egress.cost,
        quality: egress.quality,
        later: egress.later,
        slots: egress.slots.clone(),
        segment: Segment::between(egress.port, egress.port),
    });
    tails.collect()
}

/// The leg from `start` keeps off the earlier waypoints and the nodes of the entries.
fn need_of_leg(question: &Question, start: NodeId, earlier: &[NodeId]) -> Need {
    let ted = question.ted;
    let entries = question.from.iter().map(|(port, _)| ted.node_at(*port));
    let passed = earlier.iter().copied().chain(entries);
    let avoided = passed.filter(|node| *node != start);
    let mut need = question.need.clone();
    need.bar(avoided.flat_map(|node| ted.links_at(node)));
    need
}

/// Finds the cheapest ways from the entries of `leg` on to the tails, and returns the longer tails.
fn prepend_leg(astar: &mut AStar, leg: &Question, tails: &[Crossing]) -> Vec<Crossing> {
    let tail_starts = tails.iter().map(|tail| Egress {
        cost: tail.cost,
        quality: tail.quality,
        later: tail.later,
        ..Egress::end(tail.segment.entry, tail.slots.clone())
    });
    let to: Vec<Egress> = tail_starts.collect();
    let mut longer = Vec::new();
    astar.cheapest(
        &Question { to: &to, ..*leg },
        Wanted::EverySlot,
        &mut longer,
    );
    for crossing in &mut longer {
        let tail = &tails[crossing.to];
        let segment = &mut crossing.segment;
        segment.interior.extend_from_slice(&tail.segment.interior);
        segment.exit = tail.segment.exit;
        crossing.to = tail.to;
    }
    longer.retain(|crossing| !crossing.segment.has_loop(leg.ted));
    longer
}
