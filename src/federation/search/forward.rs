//! The forward search: a depth-first walk over domains that carries every usable slot, and
//! backtracks out of dead ends.

use super::candidates::Neighbours;
use super::exit::ChosenExit;
use super::patience::Patience;
use super::regenerating::Limits;
use super::visit::{PortSlots, Visit};
use super::waiting::Waiting;
use super::{Context, RoundEnd, Searches, explain};
use crate::domain::border_view::BorderView;
use crate::domain::{Egress, Port, Quality};
use crate::federation::model::{Capability, Cause, Regeneration};
use crate::federation::peering::Peer;
use crate::federation::wire::message::{LinkSlots, Message, Search};
use crate::spectrum::SlotSet;

/// What a search tells the next domain of its light.
struct Progress {
    spent: Quality,
    regeneration: Option<Box<Regeneration>>,
}

/// Going on, and going back.
impl Searches {
    /// Sends the search out by the next exit. With none left, it gives up.
    pub(super) fn advance(
        &mut self,
        cx: &mut Context<impl BorderView>,
        mut visit: Box<Visit>,
    ) -> Option<RoundEnd> {
        if cx.timer.now() >= visit.deadline {
            return self.give_up(cx, &mut visit, Cause::Deadline);
        }
        let next = self.next_exit(cx, &visit);
        visit.remedies.add(self.exits.remedies());
        let mut exit = match next {
            Ok(exit) => exit,
            Err(cause) => return self.give_up(cx, &mut visit, cause),
        };
        self.note_tried(cx, &visit, &mut exit);
        cx.explanations.add(&visit, || {
            explain::attempt(cx.peers[exit.peer].name(), &exit)
        });
        let Some(progress) = progress(cx, &visit, &mut exit) else {
            cx.explanations
                .add(&visit, || "the way there is past the limit already".into());
            let cause = Cause::past(visit.query.limit);
            return self.backtrack(cx, visit, cause);
        };
        self.send_on(cx, visit, exit, progress);
        None
    }

    #[inline]
    fn send_on(
        &mut self,
        cx: &mut Context<impl BorderView>,
        mut visit: Box<Visit>,
        exit: ChosenExit,
        progress: Progress,
    ) {
        let now = cx.timer.now();
        let peer = &cx.peers[exit.peer];
        let round_trip = peer.round_trip();
        // Where every search has one round, that goes without saying.
        let is_last_round = visit.is_last_round
            && peer.has(Capability::Timing)
            && cx.neighbours().is_exploring(&visit.query);
        let search = Search {
            id: visit.id,
            serial: self.waiting.next_serial(),
            round: visit.round,
            is_last_round,
            query: visit.query.clone(),
            chain: visit.chain.clone(),
            usable: by_name(peer, &exit.usable),
            hops_left: visit.hops_left.saturating_sub(1),
            backtracks_left: visit.backtracks_left,
            spent: progress.spent,
            regeneration: progress.regeneration,
            // The reply must be back here by the deadline.
            time_left: visit.deadline.since(now + round_trip),
            dead_ends: std::mem::take(&mut visit.dead_ends),
        };
        cx.send(exit.peer, Message::Search(Box::new(search)));
        let is_last_way =
            visit.is_last_round && (visit.backtracks_left == 0 || !self.exits.has_any_left());
        let patience = if is_last_way {
            Patience::ENDLESS
        } else {
            Patience::new(now, visit.deadline, round_trip)
        };
        let waiting = Waiting {
            visit,
            peer: exit.peer,
            sent: exit.usable,
            patience,
        };
        cx.timer.wake_by(waiting.due_at());
        self.waiting.insert(waiting);
    }

    /// The last exit was a dead end. Going on with the next one spends a backtrack.
    pub(super) fn backtrack(
        &mut self,
        cx: &mut Context<impl BorderView>,
        mut visit: Box<Visit>,
        cause: Cause,
    ) -> Option<RoundEnd> {
        visit.cause = visit.cause.max(cause);
        if cause.ends_the_search() {
            return self.give_up(cx, &mut visit, cause);
        }
        if visit.backtracks_left == 0 {
            // In a scheme without backtracks, the limit on them is no cause.
            let had_backtracks = visit.backtracks_spent > 0 || cx.local.tuning.backtracks > 0;
            let cause = if had_backtracks {
                Cause::BacktrackLimit
            } else {
                cause
            };
            return self.give_up(cx, &mut visit, cause);
        }
        visit.backtracks_left -= 1;
        visit.backtracks_spent += 1;
        self.advance(cx, visit)
    }

    /// Ends a visit without a path, for this cause or a more telling one that it has met.
    pub(super) fn give_up(
        &mut self,
        cx: &mut Context<impl BorderView>,
        visit: &mut Visit,
        cause: Cause,
    ) -> Option<RoundEnd> {
        let mut cause = cause.max(visit.cause);
        if cx.recovery.is_waiting() {
            // Nearly every slot is withheld, and that is the likely cause.
            cause = cause.max(Cause::Store);
        }
        let Some(asker) = visit.asker() else {
            return Some(self.fail_round(visit, cause));
        };
        self.reply(cx, asker, visit, Err(cause));
        None
    }

    #[inline]
    fn next_exit(
        &mut self,
        cx: &mut Context<impl BorderView>,
        visit: &Visit,
    ) -> Result<ChosenExit, Cause> {
        let neighbours = Neighbours {
            now: cx.timer.now(),
            local: cx.local,
            peers: cx.peers,
            rib: cx.rib,
        };
        let state = self.states.get(visit.id);
        let cause = self.exits.gather(neighbours, cx.view, visit, state);
        let is_first_look = visit.backtracks_spent == 0;
        if is_first_look && cx.explanations.is_wanted(visit.id.lightpath) {
            for (id, peer) in neighbours.peers.iter() {
                if let Some(reason) =
                    explain::reason_to_drop(neighbours, &self.exits, state, visit, id)
                {
                    cx.explanations
                        .add(visit, || format!("drop {}: {reason}", peer.name()));
                }
            }
        }
        self.exits.choose(cx.local.rules).ok_or(cause)
    }

    /// All the exit's usable slots count as tried, even if the scheme has the source pick only one
    /// of them.
    #[inline]
    fn note_tried(
        &mut self,
        cx: &mut Context<impl BorderView>,
        visit: &Visit,
        exit: &mut ChosenExit,
    ) {
        let picked = match (visit.asker(), &visit.regeneration) {
            (None, None) => cx.local.rules.pick_slot(&exit.likely, cx.random),
            _ => None,
        };
        let mut state = self.states.get_mut(visit.id);
        for (port, slots) in &mut exit.usable {
            let Port::Border(link) = *port else { continue };
            if let Some(state) = &mut state {
                state.note_sent(link, slots);
            }
            if let Some(slot) = picked {
                *slots &= &SlotSet::single(slot);
            }
        }
    }
}

#[inline]
fn by_name(peer: &Peer, links: &PortSlots) -> LinkSlots {
    let mut named = LinkSlots::new();
    for (port, slots) in links {
        if let Port::Border(link) = *port
            && let Some(name) = peer.link_name(link)
        {
            named.push((name.clone(), slots.clone()));
        }
    }
    named
}

/// How light gets from the source across an exit. `None` if it is past a limit already.
#[inline]
fn progress(
    cx: &mut Context<impl BorderView>,
    visit: &Visit,
    exit: &mut ChosenExit,
) -> Option<Progress> {
    let Some(regeneration) = &visit.regeneration else {
        return Some(Progress {
            spent: least_spent(cx.view, visit, &exit.usable)?,
            regeneration: None,
        });
    };
    let arrivals = visit.spread(cx.view, Limits::Kept, &mut exit.usable)?;
    if arrivals.levels.is_empty() {
        return None;
    }
    let spent = arrivals.least_spent();
    let onward = Box::new(Regeneration {
        arrivals,
        ..(**regeneration).clone()
    });
    let can_regenerate = cx.peers[exit.peer].has(Capability::Regeneration);
    Some(Progress {
        spent,
        regeneration: can_regenerate.then_some(onward),
    })
}

/// Under a limit: the least that the way from the source to these links adds. `None` if that is
/// too much already.
#[inline]
fn least_spent(view: &mut impl BorderView, visit: &Visit, links: &PortSlots) -> Option<Quality> {
    let limit = visit.query.limit;
    if limit.is_any() {
        return Some(Quality::default());
    }
    let egresses = links
        .iter()
        .map(|(port, slots)| Egress::end(*port, slots.clone()));
    let egresses: Vec<Egress> = egresses.collect();
    let crossings = view.cheapest(&visit.need, &visit.entries, &egresses);
    let spent = crossings
        .iter()
        .map(|crossing| (visit.spent + crossing.quality).under(limit));
    spent.reduce(Quality::best)
}
