//! How `central` finds and lights a path, in a federation that is one network to it.

use rand::SeedableRng;

use crate::domain::border_view::Obstacle;
use crate::domain::{
    Domain, Egress, Need, Pools, Port, Quality, RegeneratorAllowance, Segment, Wanted, Way,
};
use crate::federation::{Cause, PathRequest, Query, Random};
use crate::spectrum::{Channel, Direction};

pub struct Lightpath {
    pub segment: Segment,
    pub channel: Channel,
    pub direction: Direction,
    pub domains: usize,
}

/// Lights a call with the fewest regenerators, in the first mode that needs no more.
pub fn light(
    whole: &mut Domain,
    ends: [Port; 2],
    request: &PathRequest,
) -> Result<Lightpath, Cause> {
    let [from, to] = ends;
    let direction = request.query.direction;
    let can_send = whole.has_transponder(from, Way::Out, direction);
    if !can_send || !whole.has_transponder(to, Way::In, direction) {
        return Err(Cause::NoTransponder);
    }
    let lightpath = match transparent(whole, ends, request) {
        Err(_) if whole.has_pools() && request.most_regenerators() > 0 => {
            regenerated(whole, ends, request)?
        }
        found => found?,
    };
    let need = Need::new(direction, lightpath.channel.width);
    if !whole.hold(&lightpath.segment, lightpath.channel, &need) {
        return Err(Cause::Contention);
    }
    Ok(lightpath)
}

/// An error has the last mode's cause.
fn transparent(
    whole: &mut Domain,
    ends: [Port; 2],
    request: &PathRequest,
) -> Result<Lightpath, Cause> {
    let mut cause = Cause::NoRoute;
    for query in (0..request.transparent_modes()).filter_map(|mode| request.attempt(mode)) {
        let need = need_of(&query);
        match find(whole, ends, &need) {
            Some(lightpath) => return Ok(lightpath),
            None => cause = cause_of_failure(whole, ends, &need),
        }
    }
    Err(cause)
}

fn regenerated(
    whole: &mut Domain,
    ends: [Port; 2],
    request: &PathRequest,
) -> Result<Lightpath, Cause> {
    let mut best = None;
    let mut most = request.most_regenerators();
    let mut mode = 0;
    while most > 0
        && let Some(need) = regenerating_need(request, mode, most, Pools::Free)
    {
        if let Some(lightpath) = find(whole, ends, &need) {
            most = lightpath.segment.regenerator_count().saturating_sub(1);
            best = Some(lightpath);
        }
        mode += 1;
    }
    best.ok_or_else(|| cause_with_regenerators(whole, ends, request))
}

/// Asks what would block the last mode if every regenerator could be had.
fn cause_with_regenerators(whole: &mut Domain, ends: [Port; 2], request: &PathRequest) -> Cause {
    let mode = request.transparent_modes() - 1;
    let Some(mut need) = regenerating_need(request, mode, u8::MAX, Pools::Imagined) else {
        return Cause::NoRoute;
    };
    if find(whole, ends, &need).is_some() {
        return Cause::NoRegenerator;
    }
    let limit = std::mem::replace(&mut need.limit, Quality::ANY);
    need.regeneration = Some(Box::new(RegeneratorAllowance {
        pools: Pools::Imagined,
        ..RegeneratorAllowance::new(u8::MAX, Quality::ANY, Quality::ANY.latency, None)
    }));
    if !limit.is_any() && find(whole, ends, &need).is_some() {
        return Cause::past(limit);
    }
    cause_of_failure(whole, ends, &need)
}

fn need_of(query: &Query) -> Need {
    let mut need = Need::new(query.direction, query.width);
    need.limit = query.limit;
    need
}

/// `None` past the last mode.
fn regenerating_need(request: &PathRequest, mode: usize, most: u8, pools: Pools) -> Option<Need> {
    let mut need = need_of(&*request.attempt(mode)?);
    let max_latency = request.query.limit.latency;
    let allowance =
        RegeneratorAllowance::new(most, need.limit, max_latency, request.mode_name(mode));
    need.regeneration = Some(Box::new(RegeneratorAllowance { pools, ..allowance }));
    Some(need)
}

/// The best path, on the first channel that has one.
fn find(whole: &mut Domain, [from, to]: [Port; 2], need: &Need) -> Option<Lightpath> {
    let entries = [(from, whole.tunable(from, need))];
    let exits = [Egress::end(to, whole.tunable(to, need))];
    let cheapest = whole.cheapest(need, &entries, &exits, Wanted::Cheapest);
    let with_first_slots = cheapest
        .iter()
        .filter_map(|crossing| Some((crossing.slots.first()?, crossing)));
    let (first, crossing) = with_first_slots.min_by_key(|(slot, _)| *slot)?;
    let mut lightpath = Lightpath {
        segment: crossing.segment.clone(),
        channel: Channel {
            first,
            width: need.width,
        },
        direction: need.direction,
        domains: crossing.cost as usize + 1,
    };
    if lightpath.segment.is_regenerated() {
        // First fit draws no number.
        let random = &mut Random::seed_from_u64(0);
        let [exit] = &exits;
        let segment = &mut lightpath.segment;
        if !whole.tune(segment, lightpath.channel, &exit.slots, need, random) {
            return None;
        }
    }
    Some(lightpath)
}

fn cause_of_failure(whole: &mut Domain, [from, to]: [Port; 2], need: &Need) -> Cause {
    let entries = [(from, whole.tunable(from, need))];
    let mut ends = [(to, whole.tunable(to, need))];
    whole.reach(need, &entries, &mut ends);
    // If some slot gets through, only the limit on quality was in the way.
    let [(_, reached)] = &ends;
    if !reached.is_empty() {
        return Cause::past(need.limit);
    }
    match whole.obstacle(need, &entries, to) {
        Obstacle::Spectrum => Cause::NoWavelength,
        Obstacle::Regeneration => Cause::NoRegenerator,
        Obstacle::Exclusions | Obstacle::NoFibre => Cause::NoRoute,
    }
}
