//! From the engine's messages to the wire's.

use std::time::Duration;

use prost::Message as _;

use super::causes::encode_cause;
use super::message::{
    Advert, Class, DeadEnd, Distances, Hello, LinkSlots, Message, Orphans, Progress, Regeneration,
    Reply, Reserve, Routes, Search,
};
use super::pb::{self, envelope::Body, reply::Outcome, working::Work};
use super::tree_message::TreeMessage;
use crate::domain::{LinkState, Pools, Quality};
use crate::federation::model::{BranchId, Cause, ConnectionId, PathKeySubobject, Query, Refusal};
use crate::spectrum::Direction;
use crate::text::{DomainId, Name};

/// An encoded `Envelope`.
pub type Frame = Vec<u8>;

pub fn encode_hello(hello: &Hello) -> Frame {
    let grid = pb::Grid {
        slots: hello.grid.slots.into(),
        spacing_mhz: hello.grid.spacing_mhz,
        first_mhz: hello.grid.first_mhz,
    };
    let hello = pb::Hello {
        domain: hello.domain.as_str().into(),
        scheme: hello.scheme.as_str().into(),
        grid: Some(grid),
        links: texts(&hello.links),
        store: hello.store.0,
        boot: hello.boot,
        capabilities: hello.capabilities.codes(),
        max_routes: hello.route_limit.try_into().ok(),
    };
    frame(Body::Hello(hello))
}

pub fn encode(message: &Message) -> Frame {
    let body = match message {
        Message::Inventory(message) => Body::Inventory(pb::Inventory {
            progress: message.progress.map(progress),
            ..inventory(&message.connections, connection)
        }),
        Message::Checkpoint(number) => Body::Checkpoint(pb::Checkpoint { number: *number }),
        Message::Orphans(message) => Body::Orphans(orphans(message)),
        Message::Kept(id) => Body::Kept(connection(id)),
        Message::Links(states) => Body::Links(links(states)),
        Message::Routes(routes) => Body::Routes(page(routes)),
        Message::Search(message) => Body::Search(search(message)),
        Message::Reply(message) => Body::Reply(reply(message)),
        Message::Reserve(message) => Body::Reserve(reserve(message)),
        Message::Keys(id, keys) => Body::Keys(pb::Keys {
            connection: Some(connection(id)),
            keys: keys.iter().map(subobject).collect(),
        }),
        Message::Confirm(id, time_left) => Body::Confirm(pb::Confirm {
            connection: Some(connection(id)),
            time_left_ms: millis(*time_left),
        }),
        Message::Commit(id) => Body::Commit(connection(id)),
        Message::Refuse(id, refusal) => Body::Refuse(refuse(id, *refusal)),
        Message::StillReserving(id) => working(Work::Reservation(connection(id))),
        Message::Release(id) => Body::Release(connection(id)),
        Message::Released { id, pending } => Body::Released(pb::Released {
            connection: Some(connection(id)),
            pending: *pending,
        }),
        Message::Fault(id, health) => Body::Fault(pb::Fault {
            connection: Some(connection(id)),
            health: *health as i32,
        }),
        Message::Notice(id, notice) => Body::Notice(pb::Notice {
            connection: Some(connection(id)),
            complaint: *notice as i32,
        }),
        Message::Rejected(violation) => Body::Rejected(pb::Rejected {
            violation: *violation as i32,
        }),
        Message::StillSearching(serial) => working(Work::Search(*serial)),
        Message::Ping => Body::Ping(pb::Empty {}),
        Message::Pong => Body::Pong(pb::Empty {}),
        Message::Tree(message) => tree_message(message),
    };
    frame(body)
}

fn working(work: Work) -> Body {
    Body::Working(pb::Working { work: Some(work) })
}

fn frame(body: Body) -> Frame {
    pb::Envelope { body: Some(body) }.encode_to_vec()
}

// Sessions and routes.

fn inventory<Id>(ids: &[Id], encode: fn(&Id) -> pb::Connection) -> pb::Inventory {
    pb::Inventory {
        lightpaths: ids.iter().map(|id| encode(id).lightpath).collect(),
        instances: ids.iter().map(|id| encode(id).instance).collect(),
        progress: None,
    }
}

fn progress(progress: Progress) -> pb::Progress {
    pb::Progress {
        checkpoint: progress.checkpoint,
        resumed_at: progress.resumed_at,
        seen_store: progress.seen.map(|seen| seen.store.0),
        seen_checkpoint: progress.seen.map_or(0, |seen| seen.number),
    }
}

fn orphans(orphans: &Orphans) -> pb::Orphans {
    let page = orphans.page.iter().map(|orphan| pb::Orphan {
        connection: Some(connection(&orphan.id)),
        query: Some(query(&orphan.query)),
        chain: domains(&orphan.chain),
        link: orphan.link.as_str().into(),
        first_slot: orphan.first.into(),
        regenerators: orphan.regenerators.into(),
        regenerators_downstream: orphan.regenerators_downstream.into(),
        stand_in: orphan.stand_in.map(|stand_in| pb::StandIn {
            upstream_width: stand_in.upstream_width.into(),
            at_sender: stand_in.is_at_sender,
        }),
    });
    pb::Orphans {
        orphans: page.collect(),
        more: !orphans.is_last,
    }
}

fn links(states: &[(Name, LinkState)]) -> pb::Links {
    let mut links = pb::Links::default();
    for (name, state) in states {
        match state {
            LinkState::Up => {}
            LinkState::Draining => links.draining.push(name.as_str().into()),
            LinkState::Down => links.down.push(name.as_str().into()),
        }
    }
    links
}

fn page(routes: &Routes) -> pb::Routes {
    let lost_hops = routes.lost_hops.iter().map(|hop| pb::LostHop {
        from: hop.from.as_str().into(),
        to: hop.to.as_str().into(),
    });
    pb::Routes {
        routes: routes.adverts.iter().map(route).collect(),
        availability: routes.availability,
        lost_hops: lost_hops.collect(),
    }
}

/// An empty chain is a withdrawal.
fn route(advert: &Advert) -> pb::Route {
    let destination = advert.destination.as_str().to_owned();
    match &advert.route {
        Some(route) => pb::Route {
            destination,
            chain: domains(&route.chain),
            prefixes: texts(&route.prefixes),
            hints: link_slots(&route.hints),
        },
        None => pb::Route {
            destination,
            ..pb::Route::default()
        },
    }
}

// Searches.

fn search(search: &Search) -> pb::Search {
    let has_limit = !search.query.limit.is_any();
    pb::Search {
        connection: Some(connection(&search.id)),
        serial: search.serial,
        round: search.round.into(),
        last_round: search.is_last_round,
        query: Some(query(&search.query)),
        chain: domains(&search.chain),
        offers: link_slots(&search.usable),
        hops_left: search.hops_left.into(),
        backtracks_left: search.backtracks_left,
        time_left_ms: millis(search.time_left),
        spent: if has_limit {
            quality(search.spent)
        } else {
            None
        },
        dead_ends: dead_ends(&search.dead_ends),
        regeneration: search.regeneration.as_deref().map(regeneration),
    }
}

fn regeneration(regeneration: &Regeneration) -> pb::Regeneration {
    let levels = regeneration.arrivals.levels.iter().map(|level| pb::Level {
        regenerators_left: level.left.into(),
        spent: quality(level.spent),
        slots: level.slots.to_bytes(),
    });
    let max_latency = regeneration.max_latency;
    pb::Regeneration {
        levels: levels.collect(),
        max_latency_us: (max_latency != Quality::ANY.latency).then_some(max_latency),
        latency_us: regeneration.arrivals.latency,
        mode: regeneration.mode.as_ref().map(ToString::to_string),
        imagined: regeneration.pools == Pools::Imagined,
    }
}

fn query(query: &Query) -> pb::Query {
    let diversity = query.diverse_from.as_ref();
    let others = diversity.map_or(&[][..], |diversity| &diversity.others);
    pb::Query {
        source: query.source.to_string(),
        destination: query.destination.to_string(),
        one_way: query.direction == Direction::OneWay,
        width: query.width.into(),
        signal_mhz: query.signal_mhz,
        diverse_from: diversity.map(|diversity| diversity.lightpath.0),
        node_diverse: diversity.is_some_and(|diversity| diversity.nodes),
        also_diverse_from: others.iter().map(|id| id.0).collect(),
        avoid: domains(&query.avoid),
        via: domains(&query.via),
        keyed: query.keyed,
        limit: quality(query.limit),
        requires: query.requires.codes(),
    }
}

fn reply(reply: &Reply) -> pb::Reply {
    let outcome = match &reply.outcome {
        Ok(vspt) => Outcome::Found(pb::Tree {
            chain: domains(&vspt.chain),
            classes: vspt.classes.iter().map(class).collect(),
        }),
        Err(cause) => Outcome::Backtrack(encode_cause(*cause)),
    };
    let lesson = reply.bounds.as_ref().map(|bounds| pb::Lesson {
        onward: distances(&bounds.onward),
        dead_ends: dead_ends(&bounds.dead_ends),
    });
    pb::Reply {
        lightpath: reply.lightpath.0,
        serial: reply.serial,
        backtracks: reply.backtracks,
        hints: link_slots(&reply.hints),
        outcome: Some(outcome),
        lesson,
        not_accepted: reply.outcome == Err(Cause::NotAccepted),
        regeneration_may_help: reply.remedies.regeneration,
        odd_width_may_help: reply.remedies.odd_width,
    }
}

fn class(class: &Class) -> pb::Class {
    pb::Class {
        link: class.link.as_str().into(),
        cost: class.cost,
        quality: quality(class.quality),
        slots: class.slots.to_bytes(),
        path_key: class.key.0,
        regenerates_entry: class.regenerates_entry,
        regenerators: class.later.regenerators.into(),
        later: quality(class.later.quality).filter(|_| class.later.regenerators > 0),
    }
}

fn dead_ends(dead_ends: &[DeadEnd]) -> Vec<pb::DeadEnd> {
    let encode = |dead_end: &DeadEnd| pb::DeadEnd {
        domain: dead_end.domain.as_str().into(),
        distances: distances(&dead_end.distances),
    };
    dead_ends.iter().map(encode).collect()
}

fn distances(distances: &Distances) -> Vec<pb::Step> {
    let steps = distances.0.iter().map(|(far, slots)| pb::Step {
        domains: (*far).into(),
        slots: slots.to_bytes(),
    });
    steps.collect()
}

// Reservations.

fn reserve(reserve: &Reserve) -> pb::Reserve {
    pb::Reserve {
        connection: Some(connection(&reserve.id)),
        path_key: reserve.key.0,
        first_slot: reserve.first.into(),
        time_left_ms: millis(reserve.time_left),
        backtracks: reserve.backtracks,
        offer_ms: reserve.offer.map(millis),
        patient: reserve.is_patient,
        regenerators: reserve.regenerators.into(),
        worst_noise: (reserve.worst_noise != Quality::UNKNOWN.noise).then_some(reserve.worst_noise),
    }
}

fn refuse(id: &ConnectionId, refusal: Refusal) -> pb::Refuse {
    pb::Refuse {
        connection: Some(connection(id)),
        cause: encode_cause(refusal.cause),
        distance: refusal.distance.into(),
    }
}

fn subobject(subobject: &PathKeySubobject) -> pb::SegmentKey {
    pb::SegmentKey {
        pce: subobject.pce.to_string(),
        key: subobject.key.into(),
    }
}

// Light-trees.

fn tree_message(message: &TreeMessage) -> Body {
    match message {
        TreeMessage::Join(join) => Body::Join(pb::Join {
            branch: Some(branch(&join.id)),
            root: join.root.as_str().into(),
            chain: domains(&join.chain),
            offers: link_slots(&join.usable),
            hops_left: join.hops_left.into(),
            backtracks_left: join.backtracks_left,
            time_left_ms: millis(join.time_left),
        }),
        TreeMessage::Joined(joined) => Body::Joined(pb::Joined {
            branch: Some(branch(&joined.id)),
            link: joined.link.as_str().into(),
            first_slot: joined.channel.first.into(),
            width: joined.channel.width.into(),
            chain: domains(&joined.chain),
            open: joined.guests.is_none(),
            guests: domains(joined.guests.as_deref().unwrap_or_default()),
        }),
        TreeMessage::Refused {
            id,
            cause,
            backtracks_left,
        } => Body::JoinRefused(pb::JoinRefused {
            branch: Some(branch(id)),
            cause: encode_cause(*cause),
            backtracks_left: *backtracks_left,
        }),
        TreeMessage::Gone(id) => Body::BranchGone(branch(id)),
        TreeMessage::Shared(ids) => Body::Branches(inventory(ids, branch)),
    }
}

// Values.

fn connection(id: &ConnectionId) -> pb::Connection {
    pb::Connection {
        lightpath: id.lightpath.0,
        instance: id.instance,
    }
}

fn branch(id: &BranchId) -> pb::Connection {
    pb::Connection {
        lightpath: id.tree.0,
        instance: id.number,
    }
}

/// What is unknown, or not limited, is left out.
fn quality(quality: Quality) -> Option<pb::Quality> {
    if quality == Quality::UNKNOWN {
        return None;
    }
    Some(pb::Quality {
        noise: (quality.noise != Quality::UNKNOWN.noise).then_some(quality.noise),
        latency_us: (quality.latency != Quality::UNKNOWN.latency).then_some(quality.latency),
    })
}

fn link_slots(links: &LinkSlots) -> Vec<pb::LinkSlots> {
    let links = links.iter().map(|(link, slots)| pb::LinkSlots {
        link: link.as_str().into(),
        slots: slots.to_bytes(),
    });
    links.collect()
}

fn domains(list: &[DomainId]) -> Vec<String> {
    list.iter().map(|domain| domain.as_str().into()).collect()
}

fn texts(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

fn millis(duration: Duration) -> u32 {
    duration.as_millis().try_into().unwrap_or(u32::MAX)
}
