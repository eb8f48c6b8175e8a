//! A neighbour's search arrives: checking it, and making a visit of it.

use super::patience::next_working;
use super::unlike_grids::translate_search;
use super::visit::{Asker, Origin, PortSlots, Visit};
use super::waiting::Waiting;
use super::{Context, Searches};
use crate::domain::border_view::BorderView;
use crate::domain::{Need, Pools, Port, RegeneratorAllowance, Way};
use crate::federation::model::{
    Capability, Cause, Chain, Evicted, LightpathId, MAX_CHAIN, PeerId, Query, Regeneration,
    Violation, has_loop,
};
use crate::federation::output::Event;
use crate::federation::peering::entry_to_displace;
use crate::federation::wire::message::{LinkSlots, MAX_BACKTRACKS, Message, Reply, Search};
use crate::text::DomainId;
use crate::time::Time;

/// How many finished searches are remembered for each that a peer may have open.
const STATES_PER_REQUEST: usize = 16;

impl Searches {
    /// Even a search that breaks the rules gets a reply.
    pub fn on_search(
        &mut self,
        cx: &mut Context<impl BorderView>,
        peer: PeerId,
        mut search: Box<Search>,
    ) -> Result<(), Violation> {
        // A repeat gets no second reply, which could overtake the first.
        if !cx.peers.accept_serial(peer, search.serial) {
            return Ok(());
        }
        let asker = Asker {
            peer,
            serial: search.serial,
        };
        let lightpath = search.id.lightpath;
        let own = cx.local.outline.grid;
        let translated = cx.peers[peer].unlike_grid();
        let translated = translated.map(|theirs| translate_search(own, theirs, &mut search));
        let mut visit = self.admit(cx, asker, search).inspect_err(|violation| {
            let cause = match violation {
                Violation::OverLimit => Cause::Busy,
                _ => Cause::Policy,
            };
            turn_away(cx, asker, lightpath, cause);
        })?;
        let checked = translated.transpose().and_then(|translation| {
            visit.translation = translation.map(Box::new);
            check_may_enter(cx, peer, &visit)
        });
        if let Err(cause) = checked {
            turn_away(cx, asker, lightpath, cause);
        } else if *visit.destination() == cx.local.name {
            self.start_vspt(cx, &mut visit);
        } else {
            self.make_room(cx, peer, visit.destination());
            self.note_dead_ends(cx.peers, &visit);
            self.advance(cx, visit);
        }
        Ok(())
    }

    fn admit(
        &mut self,
        cx: &mut Context<impl BorderView>,
        asker: Asker,
        search: Box<Search>,
    ) -> Result<Box<Visit>, Violation> {
        let now = cx.timer.now();
        let chain = chain_to_here(&search, cx.peers[asker.peer].name(), &cx.local.name)?;
        let wanted = &search.query.destination.domain;
        if !cx.peers.accept_request(asker.peer, now) || !self.has_room(cx, asker.peer, wanted) {
            return Err(Violation::OverLimit);
        }

        let mut need =
            cx.connections
                .need(cx.local, cx.view, search.id.lightpath, &search.query, None);
        need.limit = need.limit.less(search.spent);
        if let Some(regeneration) = &search.regeneration {
            need.regeneration = Some(allowance(cx, asker.peer, regeneration, &search.query));
        }
        let entries = entries(cx, asker.peer, &search.usable, &need)?;

        let deadline = now + search.time_left.min(cx.local.tuning.longest_deadline());
        self.enter(cx, asker.peer, &search, deadline)?;

        let has_timing = cx.peers[asker.peer].has(Capability::Timing);
        let has_rounds = has_timing && cx.neighbours().is_exploring(&search.query);
        Ok(Box::new(Visit {
            id: search.id,
            origin: Origin::Peer(asker),
            round: search.round,
            is_last_round: search.is_last_round || !has_rounds,
            query: search.query,
            need,
            chain,
            entries,
            spent: search.spent,
            regeneration: search.regeneration,
            translation: None,
            remedies: cx.local.remedies(),
            hops_left: search.hops_left,
            backtracks_left: search.backtracks_left,
            backtracks_spent: 0,
            deadline,
            working_at: if has_timing {
                next_working(now)
            } else {
                Time::NEVER
            },
            cause: Cause::NoRoute,
            dead_ends: search.dead_ends,
            given_up: Vec::new(),
        }))
    }

    /// False if the peer has as many searches open as it may, and one toward `wanted` has no claim
    /// to a place.
    #[inline]
    fn has_room(&self, cx: &Context<impl BorderView>, peer: PeerId, wanted: &DomainId) -> bool {
        // A search that ends here is answered at once, and takes no place.
        self.has_free_place(cx, peer)
            || *wanted == cx.local.name
            || self.search_to_displace(peer, wanted).is_some()
    }

    #[inline]
    fn has_free_place(&self, cx: &Context<impl BorderView>, peer: PeerId) -> bool {
        self.waiting.count_asked_by(peer) < cx.peers[peer].policy().max_requests
    }

    fn search_to_displace(&self, peer: PeerId, wanted: &DomainId) -> Option<u64> {
        let open = self
            .waiting
            .iter()
            .filter(|(_, waiting)| waiting.visit.is_asked_by(peer));
        let open = open.map(|(serial, waiting)| (serial, waiting.visit.destination()));
        entry_to_displace(open, wanted)
    }

    /// Turns another of the peer's searches away, if it has no free place. This comes after the
    /// policy: a search that is refused anyway must cost no other its place.
    #[inline]
    fn make_room(&mut self, cx: &mut Context<impl BorderView>, peer: PeerId, wanted: &DomainId) {
        if self.has_free_place(cx, peer) {
            return;
        }
        let displaced = self.search_to_displace(peer, wanted);
        if let Some(Waiting { visit, .. }) =
            displaced.and_then(|serial| self.waiting.remove(serial))
            && let Some(asker) = visit.asker()
        {
            turn_away(cx, asker, visit.id.lightpath, Cause::Busy);
        }
    }

    /// Opens the search's state here, and checks its budget against what is known of it.
    #[inline]
    fn enter(
        &mut self,
        cx: &Context<impl BorderView>,
        peer: PeerId,
        search: &Search,
        deadline: Time,
    ) -> Result<(), Violation> {
        let most_open = cx.peers[peer].policy().max_requests;
        let most_states = most_open.saturating_mul(STATES_PER_REQUEST);
        let state = self
            .states
            .open(peer, search.id, cx.timer.now(), deadline, most_states);
        let longest_chain = search.chain.len() + 1 + usize::from(search.hops_left);
        if longest_chain > MAX_CHAIN
            || search.backtracks_left > MAX_BACKTRACKS
            || !state.enter_round(search.round, longest_chain)
        {
            return Err(Violation::RaisedBudget);
        }
        state.note_spent(search.spent);
        state.note_regeneration(search.regeneration.as_deref());
        Ok(())
    }
}

/// Checks that this PCE can take the request at all, and may.
#[inline]
fn check_may_enter(
    cx: &mut Context<impl BorderView>,
    peer: PeerId,
    visit: &Visit,
) -> Result<(), Cause> {
    if !cx.local.capabilities.has_all(visit.query.requires) {
        return Err(Cause::Unsupported);
    }
    if let Err(cause) = check_policy(cx, peer, visit) {
        cx.outbox
            .emit(Event::Barred(peer, visit.id, visit.query.clone()));
        return Err(cause);
    }
    if cx.journal.is_failing() {
        return Err(Cause::Store);
    }
    Ok(())
}

#[inline]
fn check_policy(cx: &Context<impl BorderView>, peer: PeerId, visit: &Visit) -> Result<(), Cause> {
    if !cx
        .evictions
        .contains(Evicted::Lightpath(visit.id.lightpath))
    {
        cx.connections
            .check_policy(cx.local, cx.peers, peer, &visit.query)
    } else if *visit.destination() == cx.local.name {
        Err(Cause::NotAccepted)
    } else {
        Err(Cause::Policy)
    }
}

/// What a peer's search may take of this domain's pools.
fn allowance(
    cx: &Context<impl BorderView>,
    peer: PeerId,
    regeneration: &Regeneration,
    query: &Query,
) -> Box<RegeneratorAllowance> {
    let mut allowance = regeneration.allowance(query.limit);
    if allowance.pools != Pools::Imagined {
        let by_policy = cx.connections.regenerators_left_for(cx.peers, peer);
        allowance.here = 0..=allowance.most.min(by_policy);
    }
    Box::new(allowance)
}

/// The search's chain with this domain added, if it leads from the source to the sender.
#[inline]
fn chain_to_here(search: &Search, sender: &DomainId, here: &DomainId) -> Result<Chain, Violation> {
    let chain: Chain = search.chain.iter().chain([here]).cloned().collect();
    if search.chain.first() != Some(&search.query.source.domain)
        || search.chain.last() != Some(sender)
        || has_loop(&chain)
        || !search.query.allows(&chain)
    {
        return Err(Violation::FalseChain);
    }
    Ok(chain)
}

/// The sent slots that are free on this side of each link too.
#[inline]
fn entries(
    cx: &Context<impl BorderView>,
    peer: PeerId,
    usable: &LinkSlots,
    need: &Need,
) -> Result<PortSlots, Violation> {
    let mut entries = PortSlots::new();
    for (name, sent) in usable {
        let link = cx.peers[peer]
            .link_named(name)
            .ok_or(Violation::SlotsNotOffered)?;
        let port = Port::Border(link);
        entries.push((port, sent & &cx.view.free(port, Way::In, need)));
    }
    Ok(entries)
}

fn turn_away(
    cx: &mut Context<impl BorderView>,
    asker: Asker,
    lightpath: LightpathId,
    cause: Cause,
) {
    let reply = Reply::bare_backtrack(lightpath, asker.serial, cause);
    cx.send(asker.peer, Message::Reply(Box::new(reply)));
}
