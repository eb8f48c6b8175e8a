//! Rounds. The source first searches the shortest chains, and allows a longer detour in each round.

use super::state::SearchState;
use super::visit::{Origin, Visit};
use super::{Context, EarlierRounds, Round, RoundEnd, RoundResult, Searches, explain};
use crate::domain::border_view::BorderView;
use crate::domain::{Port, Quality, Way};
use crate::federation::model::{Cause, MAX_CHAIN, Query};
use crate::time::Time;

impl Searches {
    /// `None` if the round goes on in other domains. Its end then comes with a reply or a timeout.
    pub fn start_round(
        &mut self,
        cx: &mut Context<impl BorderView>,
        mut round: Round,
    ) -> Option<RoundEnd> {
        let earlier = round.earlier.take();
        let id = round.id;
        let mut visit = match first_visit(cx, round, earlier.as_deref()) {
            Ok(visit) => visit,
            Err(result) => {
                return Some(RoundEnd {
                    id,
                    backtracks: 0,
                    result,
                });
            }
        };
        cx.explanations.add(&visit, || {
            explain::round(&visit, cx.local.outline.grid.width_ghz(visit.query.width))
        });
        if *visit.destination() == cx.local.name {
            return self.start_vspt(cx, &mut visit);
        }
        let mut state = SearchState::default();
        if let Some(earlier) = earlier {
            state = earlier.state;
            visit.dead_ends = earlier.dead_ends;
        }
        state.enter_round(visit.round, usize::from(visit.hops_left) + 1);
        self.states.insert(id, state);
        self.advance(cx, Box::new(visit))
    }

    /// The source's visit has run out of exits.
    pub(super) fn fail_round(&mut self, visit: &mut Visit, cause: Cause) -> RoundEnd {
        let detour = match visit.origin {
            Origin::Source { detour, .. } => detour,
            Origin::Peer(_) => 0,
        };
        let earlier = EarlierRounds {
            detour,
            remedies: visit.remedies,
            count: visit.round.saturating_add(1),
            cause,
            state: self.states.remove(visit.id).unwrap_or_default(),
            dead_ends: std::mem::take(&mut visit.dead_ends),
        };
        RoundEnd {
            id: visit.id,
            backtracks: visit.backtracks_spent,
            result: RoundResult::Failed(cause, Box::new(earlier)),
        }
    }
}

/// The source's own visit, or how the round ends before it has begun.
#[inline]
fn first_visit(
    cx: &Context<impl BorderView>,
    round: Round,
    earlier: Option<&EarlierRounds>,
) -> Result<Visit, RoundResult> {
    let number = earlier.map_or(0, |earlier| earlier.count);
    let cause = earlier.map_or(Cause::NoRoute, |earlier| earlier.cause);
    let port = entry_port(cx, &round).map_err(RoundResult::CannotStart)?;
    let budget = budget(cx, &round.query, number).ok_or(RoundResult::NoRoundLeft(cause))?;
    let options = round.options.as_deref();
    let mut need =
        cx.connections
            .need(cx.local, cx.view, round.id.lightpath, &round.query, options);
    if let Some(regeneration) = &round.regeneration {
        need.regeneration = Some(Box::new(regeneration.allowance(round.query.limit)));
    }
    // The way matters only for a border link, by which the light comes in.
    let mut slots = cx.view.free(port, Way::In, &need);
    if let Some(allowed) = options.and_then(|options| options.slots.as_ref()) {
        slots &= allowed;
    }
    Ok(Visit {
        id: round.id,
        origin: Origin::Source {
            options: round.options,
            pick: round.pick,
            detour: budget.detour,
        },
        round: number,
        is_last_round: budget.is_last,
        query: round.query,
        need,
        chain: cx.local.chain.clone(),
        entries: [(port, slots)].into(),
        spent: Quality::default(),
        regeneration: round.regeneration,
        translation: None,
        remedies: cx.local.remedies(),
        hops_left: budget.hops as u8,
        backtracks_left: round.backtracks_left,
        backtracks_spent: 0,
        deadline: round.deadline,
        working_at: Time::NEVER,
        cause,
        dead_ends: Vec::new(),
        given_up: Vec::new(),
    })
}

/// The source's endpoint, or the border link by which another domain's client comes in.
#[inline]
fn entry_port(cx: &Context<impl BorderView>, round: &Round) -> Result<Port, Cause> {
    let port = match round
        .options
        .as_ref()
        .and_then(|options| options.entry.as_ref())
    {
        Some(name) => {
            let link = cx
                .local
                .outline
                .links
                .iter()
                .find(|link| link.name == *name);
            link.map(|link| Port::Border(link.id))
        }
        None => cx.view.endpoint(&round.query.source.node),
    };
    let port = port.ok_or(Cause::UnknownEndpoint)?;
    if !cx
        .view
        .has_transponder(port, Way::Out, round.query.direction)
    {
        return Err(Cause::NoTransponder);
    }
    Ok(port)
}

struct Budget {
    /// How many domains may follow the source.
    hops: usize,
    detour: u8,
    is_last: bool,
}

/// `None` after the last round.
#[inline]
fn budget(cx: &Context<impl BorderView>, query: &Query, round: u8) -> Option<Budget> {
    let destination = &query.destination.domain;
    let only_round = |hops| {
        (round == 0).then_some(Budget {
            hops,
            detour: 0,
            is_last: true,
        })
    };
    if *destination == cx.local.name {
        return only_round(0);
    }
    if !query.via.is_empty() {
        return only_round(query.via.len() - 1);
    }
    // A route that policy refuses counts if there is no other, so that the cause is `policy`.
    let routes = cx.rib.to(destination).iter();
    let open = routes.filter(|route| cx.peers[route.peer].has_open_link());
    let shortest = open.min_by_key(|route| (route.accepted.is_none(), route.chain.len()))?;
    let shortest = shortest.chain.len();
    let detour = cx.local.tuning.detour(round, shortest)?;
    Some(Budget {
        hops: (shortest + usize::from(detour)).min(MAX_CHAIN - 1),
        detour,
        is_last: cx.local.tuning.detour(round + 1, shortest).is_none(),
    })
}
