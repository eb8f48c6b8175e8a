//! Replies to searches: sending one upstream, and checking one that comes from downstream.

use super::patience::SILENCE;
use super::unlike_grids::translate_reply;
use super::visit::{Asker, Visit};
use super::waiting::Waiting;
use super::{Context, RoundEnd, Searches, explain};
use crate::domain::Port;
use crate::domain::border_view::BorderView;
use crate::federation::model::{Capability, Cause, PeerId, Violation, has_loop};
use crate::federation::peering::Peer;
use crate::federation::scheme::Spreading;
use crate::federation::wire::message::{Class, LinkSlots, Message, Reply, Vspt};
use crate::text::DomainId;
use crate::time::Time;

impl Searches {
    pub(super) fn reply(
        &self,
        cx: &mut Context<impl BorderView>,
        asker: Asker,
        visit: &mut Visit,
        mut outcome: Result<Vspt, Cause>,
    ) {
        let mut bounds = None;
        if outcome
            .as_ref()
            .is_err_and(|cause| !cause.ends_the_search())
        {
            let (rib, routing) = &mut cx.routing();
            rib.on_backtracking(routing);
            bounds = self.dead_end_bounds(cx.neighbours(), cx.view, visit, asker.peer);
        }
        let mut hints = LinkSlots::new();
        if cx.local.spreading == Spreading::Replies {
            let (rib, routing) = &mut cx.routing();
            hints = rib.hints_for(routing, asker.peer, visit.destination());
        }
        if matches!(outcome, Err(Cause::NoRegenerator))
            && !cx.peers[asker.peer].has(Capability::Regeneration)
        {
            outcome = Err(Cause::NoWavelength);
        }
        let mut reply = Reply {
            remedies: visit.remedies.known_to(cx.peers[asker.peer].capabilities()),
            lightpath: visit.id.lightpath,
            serial: asker.serial,
            backtracks: visit.backtracks_spent,
            hints,
            outcome,
            bounds,
        };
        if let Some(translation) = &visit.translation {
            translate_reply(**translation, &mut reply);
        }
        cx.send(asker.peer, Message::Reply(Box::new(reply)));
    }

    /// A reply that breaks the rules is counted against the peer, and taken as a backtrack.
    pub fn on_reply(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        mut reply: Box<Reply>,
    ) -> Option<RoundEnd> {
        if reply.outcome.is_ok() && self.waiting.get(reply.serial).is_none() {
            // It was slow, and not silent. Other exits have had the same budget since.
            let waiting = self.waiting.go_back_to(reply.serial, peer)?;
            reply.backtracks = reply.backtracks.min(waiting.visit.backtracks_left);
        }
        if self.waiting.get(reply.serial)?.peer != peer {
            cx.peers
                .on_violation(cx.outbox, peer, Violation::ForeignConnection);
            return None;
        }
        let waiting = self.waiting.remove(reply.serial)?;
        if let Err(violation) = check_reply(&cx.peers[peer], &waiting, &reply) {
            let end = self.backtrack(cx, waiting.visit, Cause::NoRoute);
            cx.peers.on_violation(cx.outbox, peer, violation);
            return end;
        }
        let mut visit = waiting.visit;
        visit.backtracks_left -= reply.backtracks;
        visit.backtracks_spent += reply.backtracks;
        visit.remedies.add(reply.remedies);
        cx.rib
            .on_hints(cx.peers, peer, visit.destination(), &reply.hints);
        cx.explanations
            .add(&visit, || explain::reply(cx.peers[peer].name(), &reply));
        match reply.outcome {
            Ok(vspt) => self.extend_vspt(cx, visit, peer, vspt),
            Err(cause) => {
                if let Some(bounds) = reply.bounds {
                    self.learn_bounds(cx.peers, &mut visit, peer, *bounds);
                }
                let cause = credible_cause(cx.timer.now(), &visit, cause);
                self.backtrack(cx, visit, cause)
            }
        }
    }
}

/// A neighbour cannot end a search for want of time or backtracks that it still has. Some domain
/// may allow less time than the request does.
#[inline]
fn credible_cause(now: Time, visit: &Visit, cause: Cause) -> Cause {
    match cause {
        Cause::Deadline if visit.deadline > now + SILENCE => Cause::NoAnswer,
        Cause::BacktrackLimit if visit.backtracks_left > 0 => Cause::NoRoute,
        _ => cause,
    }
}

#[inline]
fn check_reply(peer: &Peer, waiting: &Waiting, reply: &Reply) -> Result<(), Violation> {
    if reply.backtracks > waiting.visit.backtracks_left {
        return Err(Violation::RaisedBudget);
    }
    if let Ok(vspt) = &reply.outcome {
        check_chain(peer, &waiting.visit, &vspt.chain)?;
        check_classes(peer, waiting, &vspt.classes)?;
    }
    Ok(())
}

/// The chain must go on from this visit's, through the peer, to the destination.
#[inline]
fn check_chain(peer: &Peer, visit: &Visit, chain: &[DomainId]) -> Result<(), Violation> {
    let beyond = chain.strip_prefix(&*visit.chain).unwrap_or_default();
    if beyond.first() != Some(peer.name())
        || beyond.last() != Some(visit.destination())
        || has_loop(chain)
        || !visit.query.allows(chain)
    {
        return Err(Violation::FalseChain);
    }
    if beyond.len() > usize::from(visit.hops_left) {
        return Err(Violation::RaisedBudget);
    }
    Ok(())
}

/// Each slot that was sent may be in one class at most, which bounds the work that a reply can
/// cause. Under a limit or with regenerators it may be in several, and the domain's router has a
/// bound of its own.
#[inline]
fn check_classes(peer: &Peer, waiting: &Waiting, classes: &[Class]) -> Result<(), Violation> {
    let mut unclaimed = waiting.sent.clone();
    for class in classes {
        let port = peer.link_named(&class.link).map(Port::Border);
        let on_link = unclaimed.iter_mut().find(|(sent, _)| Some(*sent) == port);
        let (_, slots) = on_link.ok_or(Violation::SlotsNotOffered)?;
        if class.slots.is_empty() || !class.slots.is_subset(slots) {
            return Err(Violation::SlotsNotOffered);
        }
        let regeneration = waiting.visit.regeneration.as_ref();
        let most = regeneration.map_or(0, |regeneration| regeneration.arrivals.most_left());
        if class.later.regenerators > most {
            return Err(Violation::RaisedBudget);
        }
        if waiting.visit.query.limit.is_any() && regeneration.is_none() {
            *slots -= &class.slots;
        }
    }
    Ok(())
}
