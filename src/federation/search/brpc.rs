//! Backward-recursive path computation (BRPC, RFC 5441). The destination starts a virtual shortest
//! path tree (VSPT), each domain extends it to its own entry links, and the source picks from it.
//!
//! A domain keeps its segments to itself, and sends a path key for each (RFC 5520).

use rand::RngExt;
use smallvec::SmallVec;

use super::state::{KeyedRegeneration, KeyedSegment, SentVspt};
use super::unlike_grids::{may_book_stand_ins, note_foreign_exit, ways_in};
use super::visit::{Asker, Origin, PortSlots, Visit};
use super::{Context, RoundEnd, RoundResult, Searches};
use crate::domain::border_view::BorderView;
use crate::domain::{Egress, Need, Port, Way};
use crate::federation::connection::Connection;
use crate::federation::model::{Cause, Chain, Path, PathKey, PeerId, Random};
use crate::federation::wire::message::{Class, MAX_CLASSES, Vspt};

/// The VSPT as it stands at this domain's exits.
struct Downstream {
    /// From the source to the destination.
    chain: Chain,
    /// `None` at the destination.
    peer: Option<PeerId>,
    egresses: SmallVec<[Egress; 1]>,
    /// The next domain's key for each of `egresses`. The destination has none.
    keys: SmallVec<[PathKey; 1]>,
}

/// The VSPT as it grows toward this domain's entries, with what its keys stand for.
#[derive(Default)]
struct Draft {
    classes: SmallVec<[Class; 1]>,
    segments: SmallVec<[KeyedSegment; 1]>,
}

/// No slot gets across this domain to the VSPT.
struct NoWayAcross;

impl Searches {
    /// At the destination, which may be the source too.
    pub(super) fn start_vspt(
        &mut self,
        cx: &mut Context<impl BorderView>,
        visit: &mut Visit,
    ) -> Option<RoundEnd> {
        let Some(port) = cx.view.endpoint(&visit.query.destination.node) else {
            return self.give_up(cx, visit, Cause::UnknownEndpoint);
        };
        if !cx
            .view
            .has_transponder(port, Way::In, visit.query.direction)
        {
            return self.give_up(cx, visit, Cause::NoTransponder);
        }
        let tunable = cx.view.free(port, Way::Out, &visit.need);
        let downstream = Downstream {
            chain: visit.chain.clone(),
            peer: None,
            egresses: [Egress::end(port, tunable)].into(),
            keys: SmallVec::new(),
        };
        self.cross(cx, visit, &downstream)
            .unwrap_or_else(|NoWayAcross| {
                let cause = limit_in_the_way(cx.view, visit, &downstream)
                    .unwrap_or_else(|| visit.cause_of_no_way(cx.view, [port].into_iter()));
                self.give_up(cx, visit, cause)
            })
    }

    /// The next domain has replied with its VSPT.
    pub(super) fn extend_vspt(
        &mut self,
        cx: &mut Context<impl BorderView>,
        mut visit: Box<Visit>,
        peer: PeerId,
        vspt: Vspt,
    ) -> Option<RoundEnd> {
        let downstream = Downstream::across_border(cx, &visit, peer, vspt);
        if let Ok(end) = self.cross(cx, &mut visit, &downstream) {
            return end;
        }
        // Unless the request itself rules the path out, other requests took these slots while the
        // search was away. That says nothing against the exit, so the source starts afresh.
        let has_max_cost = visit
            .options()
            .is_some_and(|options| options.max_cost.is_some());
        let cause = match limit_in_the_way(cx.view, &visit, &downstream) {
            Some(cause) => cause,
            None if has_max_cost || visit.need.has_waypoints() => Cause::NoWavelength,
            None => Cause::Contention,
        };
        cx.explanations.add(&visit, || {
            format!("none of that can be used from the source: {cause}")
        });
        self.backtrack(cx, visit, cause)
    }

    /// Ends a visit with a path: the source chooses one, and any other domain replies.
    #[inline]
    fn cross(
        &mut self,
        cx: &mut Context<impl BorderView>,
        visit: &mut Visit,
        downstream: &Downstream,
    ) -> Result<Option<RoundEnd>, NoWayAcross> {
        let Some(asker) = visit.asker() else {
            let result = choose_path(cx, visit, downstream).ok_or(NoWayAcross)?;
            self.states.remove(visit.id);
            return Ok(Some(RoundEnd {
                id: visit.id,
                backtracks: visit.backtracks_spent,
                result,
            }));
        };
        let vspt = self
            .vspt_for(cx, asker, visit, downstream)
            .ok_or(NoWayAcross)?;
        self.reply(cx, asker, visit, Ok(vspt));
        Ok(None)
    }

    /// Extends the VSPT to the asker's links, and remembers what its keys stand for.
    fn vspt_for(
        &mut self,
        cx: &mut Context<impl BorderView>,
        asker: Asker,
        visit: &Visit,
        downstream: &Downstream,
    ) -> Option<Vspt> {
        let mut draft = Draft::default();
        if let Some(translation) = visit.stand_ins() {
            for (need, entries) in ways_in(cx.local, visit, translation) {
                draft.add(cx, asker, &need, &entries, downstream)?;
            }
        } else {
            draft.add(cx, asker, &visit.need, &visit.entries, downstream)?;
        }
        let Draft { classes, segments } = draft;
        if classes.is_empty() {
            return None;
        }
        if let Some(state) = self.states.get_mut(visit.id) {
            if visit.regeneration.is_some() {
                state.forget_sent();
            }
            state.sent_vspt = Some(Box::new(SentVspt {
                upstream: asker.peer,
                downstream: downstream.peer,
                query: visit.query.clone(),
                chain: downstream.chain.clone(),
                expires: visit.deadline,
                regeneration: visit.regeneration.clone(),
                translation: visit.translation.clone(),
                segments,
            }));
        }
        Some(Vspt {
            chain: downstream.chain.clone(),
            classes,
        })
    }
}

impl Downstream {
    /// Brings a neighbour's VSPT to this side of the border links.
    #[inline]
    fn across_border(
        cx: &Context<impl BorderView>,
        visit: &Visit,
        peer: PeerId,
        vspt: Vspt,
    ) -> Self {
        let mut downstream = Self {
            chain: vspt.chain,
            peer: Some(peer),
            egresses: SmallVec::new(),
            keys: SmallVec::new(),
        };
        let has_stand_ins = cx.peers[peer]
            .stand_ins(cx.local.outline.grid, &visit.query)
            .is_some();
        for class in &vspt.classes {
            let must_regenerate = has_stand_ins && !class.regenerates_entry;
            if must_regenerate && !may_book_stand_ins(cx.local, &visit.query) {
                continue;
            }
            let Some(link) = cx.peers[peer].link_named(&class.link) else {
                continue;
            };
            let port = Port::Border(link);
            downstream.egresses.push(Egress {
                port,
                cost: class.cost.saturating_add(cx.view.border_link(link).metric),
                quality: class.quality,
                later: class.later,
                must_regenerate,
                ..Egress::end(
                    port,
                    &class.slots & &cx.view.free(port, Way::Out, &visit.need),
                )
            });
            downstream.keys.push(class.key);
        }
        downstream
    }
}

impl Draft {
    /// Adds the ways from these entries. `None` if the asker no longer knows one of its links.
    #[inline]
    fn add(
        &mut self,
        cx: &mut Context<impl BorderView>,
        asker: Asker,
        need: &Need,
        entries: &PortSlots,
        downstream: &Downstream,
    ) -> Option<()> {
        let allowance = need.regeneration.as_ref();
        let regenerates_entry = allowance.is_some_and(|allowance| allowance.regenerates_entry);
        for crossing in cx.view.cheapest(need, entries, &downstream.egresses) {
            let (Port::Border(link), _) = entries[crossing.from] else {
                continue;
            };
            let class = Class {
                link: cx.peers[asker.peer].link_name(link)?.clone(),
                cost: crossing.cost,
                quality: crossing.quality,
                later: crossing.later,
                regenerates_entry,
                slots: crossing.slots.clone(),
                key: PathKey(0),
            };
            let Some(key) = self.add_class(class, cx.random) else {
                break;
            };
            let egress = &downstream.egresses[crossing.to];
            let regeneration = allowance.map(|_| {
                Box::new(KeyedRegeneration {
                    downstream: egress.later.regenerators,
                    leaving: egress.slots.clone(),
                    enters_on_stand_in: regenerates_entry,
                    leaves_on_stand_in: egress.must_regenerate,
                })
            });
            self.segments.push(KeyedSegment {
                key,
                slots: crossing.slots.clone(),
                segment: crossing.segment.clone(),
                next_key: downstream.keys.get(crossing.to).copied(),
                regeneration,
            });
        }
        Some(())
    }

    /// Gives a class its key. Slots with one entry link, cost and quality share a class and a key,
    /// whichever way they go inside, so the reply tells no more than it must. Crossings come
    /// cheapest first. `None` if there is no room for another class.
    #[inline]
    fn add_class(&mut self, mut new: Class, random: &mut Random) -> Option<PathKey> {
        let latest = self.classes.iter_mut().rev();
        let mut as_dear = latest.take_while(|class| class.cost == new.cost);
        if let Some(class) = as_dear.find(|class| {
            class.link == new.link
                && class.quality == new.quality
                && class.later == new.later
                && class.regenerates_entry == new.regenerates_entry
        }) {
            class.slots |= &new.slots;
            return Some(class.key);
        }
        if self.classes.len() >= MAX_CLASSES {
            return None;
        }
        let key = PathKey(random.random());
        new.key = key;
        self.classes.push(new);
        Some(key)
    }
}

/// At the source: the cheapest path, and one channel on it.
#[inline]
fn choose_path(
    cx: &mut Context<impl BorderView>,
    visit: &Visit,
    downstream: &Downstream,
) -> Option<RoundResult> {
    let options = visit.options();
    let Origin::Source { pick, .. } = visit.origin else {
        return None;
    };
    let choice = cx.view.choose(
        &visit.need,
        &visit.entries,
        &downstream.egresses,
        pick,
        cx.random,
    )?;
    let max_cost = options.and_then(|options| options.max_cost);
    if max_cost.is_some_and(|most| choice.cost > most) {
        return None;
    }
    let egress = &downstream.egresses[choice.egress];
    let regenerated = visit.regeneration.as_ref().and_then(|regeneration| {
        regeneration.outcome(choice.later.regenerators, egress.later.regenerators)
    });
    let mut path = Path {
        query: visit.query.clone(),
        chain: downstream.chain.clone(),
        channel: choice.channel,
        cost: Some(choice.cost),
        quality: choice.quality.then(choice.later.quality),
        regenerated,
        backtracks: visit.backtracks_spent,
        keys: None,
        segment: choice.segment,
    };
    if egress.must_regenerate {
        note_foreign_exit(cx.local, &cx.peers[downstream.peer?], &mut path)?;
    }
    Some(RoundResult::Found {
        connection: Box::new(Connection {
            path,
            upstream: None,
            downstream: downstream.peer,
        }),
        next_key: downstream.keys.get(choice.egress).copied(),
    })
}

/// The cause, if some slot would get across but for the limit on noise or latency.
fn limit_in_the_way(
    view: &mut impl BorderView,
    visit: &Visit,
    downstream: &Downstream,
) -> Option<Cause> {
    if visit.regeneration.is_some() {
        return visit.cause_of_no_placement(view, &downstream.egresses);
    }
    if visit.query.limit.is_any() {
        return None;
    }
    let egresses = downstream.egresses.iter();
    let mut reached: Vec<_> = egresses
        .map(|egress| (egress.port, egress.slots.clone()))
        .collect();
    view.reach(&visit.need, &visit.entries, &mut reached);
    let gets_across = reached.iter().any(|(_, slots)| !slots.is_empty());
    gets_across.then(|| Cause::past(visit.query.limit))
}
