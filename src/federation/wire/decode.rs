//! From the wire's messages to the engine's. Inside this module `None` means malformed.

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use super::causes::decode_cause;
use super::message::{
    Advert, AdvertisedRoute, Checkpoint, Class, DeadEnd, DeadEndBounds, Distances, Hello,
    Inventory, LinkSlots, LostHop, MAX_CLASSES, MAX_DEAD_ENDS, MAX_LOST_HOPS, MAX_ORPHANS,
    MOST_STEPS, Message, Orphan, Orphans, Progress, Regeneration, Remedies, Reply, Reserve, Routes,
    Search, StandIn, Vspt,
};
use super::pb::{self, envelope::Body, reply::Outcome, working::Work};
use super::tree_message::{Join, Joined, TreeMessage};
use crate::domain::{Arrivals, LaterSections, Level, LinkState, MOST_LEVELS, Pools, Quality};
use crate::federation::model::{
    BranchId, Capabilities, Cause, ConnectionId, Diversity, Health, LightpathId, MAX_CHAIN,
    MAX_DIVERSE, Notice, PathKey, PathKeySubobject, Query, Refusal, StoreId, TreeNumber, Violation,
};
use crate::spectrum::{Channel, Direction, Grid, MAX_SLOTS, SlotSet};
use crate::text::{DomainId, limits};

pub fn message(body: Body) -> Option<Message> {
    let tree = |message| Message::Tree(Box::new(message));
    let message = match body {
        Body::Hello(_) => return None,
        Body::Inventory(body) => Message::Inventory(Box::new(Inventory {
            progress: body.progress.map(progress),
            connections: inventory(body, connection)?,
        })),
        Body::Checkpoint(body) => Message::Checkpoint(body.number),
        Body::Orphans(body) => Message::Orphans(Orphans {
            page: each(body.orphans, MAX_ORPHANS, orphan)?,
            is_last: !body.more,
        }),
        Body::Kept(id) => Message::Kept(connection(id)),
        Body::Links(body) => links(body)?,
        Body::Routes(body) => Message::Routes(routes(body)?),
        Body::Search(body) => Message::Search(Box::new(search(body)?)),
        Body::Reply(body) => Message::Reply(Box::new(reply(body)?)),
        Body::Reserve(body) => Message::Reserve(reserve(&body)?),
        Body::Keys(body) => keys(body)?,
        Body::Confirm(body) => {
            Message::Confirm(connection(body.connection?), millis(body.time_left_ms))
        }
        Body::Commit(id) => Message::Commit(connection(id)),
        Body::Refuse(body) => Message::Refuse(connection(body.connection?), refusal(&body)),
        Body::Release(id) => Message::Release(connection(id)),
        Body::Released(body) => Message::Released {
            id: connection(body.connection?),
            pending: body.pending,
        },
        Body::Fault(body) => Message::Fault(connection(body.connection?), health(body.health)),
        Body::Notice(body) => Message::Notice(connection(body.connection?), notice(body.complaint)),
        Body::Rejected(body) => Message::Rejected(violation(body.violation)),
        Body::Working(body) => working(body.work?),
        Body::Ping(_) => Message::Ping,
        Body::Pong(_) => Message::Pong,
        Body::Join(body) => tree(TreeMessage::Join(join(body)?)),
        Body::Joined(body) => tree(TreeMessage::Joined(joined(body)?)),
        Body::JoinRefused(body) => tree(TreeMessage::Refused {
            id: branch(body.branch?),
            cause: decode_cause(body.cause),
            backtracks_left: body.backtracks_left,
        }),
        Body::BranchGone(id) => tree(TreeMessage::Gone(branch(id))),
        Body::Branches(body) => tree(TreeMessage::Shared(inventory(body, branch)?)),
    };
    Some(message)
}

fn working(work: Work) -> Message {
    match work {
        Work::Search(serial) => Message::StillSearching(serial),
        Work::Reservation(id) => Message::StillReserving(connection(id)),
    }
}

// Sessions and routes.

pub fn hello(hello: pb::Hello) -> Option<Hello> {
    let grid = hello.grid?;
    Some(Hello {
        domain: parse(hello.domain)?,
        scheme: parse(hello.scheme)?,
        grid: Grid {
            slots: grid.slots.try_into().ok()?,
            spacing_mhz: grid.spacing_mhz,
            first_mhz: grid.first_mhz,
        },
        links: each(hello.links, limits::LINKS_PER_PEER, parse)?,
        store: StoreId(hello.store),
        boot: hello.boot,
        capabilities: Capabilities::from_codes(&hello.capabilities),
        route_limit: hello
            .max_routes
            .map_or(limits::DOMAINS, |most| most as usize),
    })
}

fn inventory<Id>(inventory: pb::Inventory, id: fn(pb::Connection) -> Id) -> Option<Vec<Id>> {
    if inventory.lightpaths.len() != inventory.instances.len() {
        return None;
    }
    let pairs = inventory.lightpaths.into_iter().zip(inventory.instances);
    let ids = pairs.map(|(lightpath, instance)| {
        id(pb::Connection {
            lightpath,
            instance,
        })
    });
    Some(ids.collect())
}

fn progress(progress: pb::Progress) -> Progress {
    Progress {
        checkpoint: progress.checkpoint,
        resumed_at: progress.resumed_at,
        seen: progress.seen_store.map(|store| Checkpoint {
            store: StoreId(store),
            number: progress.seen_checkpoint,
        }),
    }
}

fn orphan(orphan: pb::Orphan) -> Option<Orphan> {
    Some(Orphan {
        id: connection(orphan.connection?),
        query: Arc::new(query(orphan.query?)?),
        chain: domains(orphan.chain)?,
        link: parse(orphan.link)?,
        first: orphan.first_slot.try_into().ok()?,
        regenerators: orphan.regenerators.try_into().ok()?,
        regenerators_downstream: orphan.regenerators_downstream.try_into().ok()?,
        stand_in: match orphan.stand_in {
            Some(stand_in) => Some(StandIn {
                upstream_width: width(stand_in.upstream_width)?,
                is_at_sender: stand_in.at_sender,
            }),
            None => None,
        },
    })
}

fn links(links: pb::Links) -> Option<Message> {
    if links.down.len() + links.draining.len() > limits::LINKS_PER_PEER {
        return None;
    }
    let mut states = Vec::new();
    for name in links.down {
        states.push((parse(name)?, LinkState::Down));
    }
    for name in links.draining {
        states.push((parse(name)?, LinkState::Draining));
    }
    Some(Message::Links(states))
}

fn routes(routes: pb::Routes) -> Option<Routes> {
    Some(Routes {
        adverts: each(routes.routes, limits::DOMAINS, advert)?,
        availability: routes.availability,
        lost_hops: each(routes.lost_hops, MAX_LOST_HOPS, |hop| {
            Some(LostHop {
                from: parse(hop.from)?,
                to: parse(hop.to)?,
            })
        })?,
    })
}

/// An empty chain is a withdrawal.
pub fn advert(route: pb::Route) -> Option<Advert> {
    let advertised = AdvertisedRoute {
        chain: domains(route.chain)?,
        prefixes: each(route.prefixes, limits::PREFIXES, parse)?,
        hints: link_slots(route.hints)?,
    };
    Some(Advert {
        destination: parse(route.destination)?,
        route: (!advertised.chain.is_empty()).then_some(advertised),
    })
}

// Searches.

fn search(search: pb::Search) -> Option<Search> {
    Some(Search {
        id: connection(search.connection?),
        serial: search.serial,
        round: search.round.try_into().ok()?,
        is_last_round: search.last_round,
        query: Arc::new(query(search.query?)?),
        chain: domains(search.chain)?,
        usable: link_slots(search.offers)?,
        // Too many is for the engine to refuse, with a reply.
        hops_left: search.hops_left.try_into().unwrap_or(u8::MAX),
        backtracks_left: search.backtracks_left,
        spent: search.spent.map_or(Quality::default(), quality),
        time_left: millis(search.time_left_ms),
        dead_ends: dead_ends(search.dead_ends)?,
        regeneration: match search.regeneration {
            Some(body) => Some(Box::new(regeneration(body)?)),
            None => None,
        },
    })
}

fn regeneration(regeneration: pb::Regeneration) -> Option<Regeneration> {
    let levels: Vec<Level> = each(regeneration.levels, MOST_LEVELS, |level| {
        Some(Level {
            left: level.regenerators_left.try_into().ok()?,
            spent: level.spent.map_or(Quality::default(), quality),
            slots: SlotSet::from_bytes(&level.slots)?,
        })
    })?;
    if levels.is_empty() || !levels.is_sorted_by(|one, next| one.left > next.left) {
        return None;
    }
    Some(Regeneration {
        arrivals: Arrivals {
            levels,
            latency: regeneration.latency_us,
        },
        max_latency: regeneration.max_latency_us.unwrap_or(Quality::ANY.latency),
        mode: match regeneration.mode {
            Some(name) => Some(parse(name)?),
            None => None,
        },
        pools: if regeneration.imagined {
            Pools::Imagined
        } else {
            Pools::Free
        },
    })
}

fn query(query: pb::Query) -> Option<Query> {
    let others = each(query.also_diverse_from, MAX_DIVERSE - 1, |id| {
        Some(LightpathId(id))
    })?;
    Some(Query {
        source: parse(query.source)?,
        destination: parse(query.destination)?,
        direction: if query.one_way {
            Direction::OneWay
        } else {
            Direction::Both
        },
        width: width(query.width)?,
        signal_mhz: query.signal_mhz,
        diverse_from: query.diverse_from.map(|id| Diversity {
            lightpath: LightpathId(id),
            nodes: query.node_diverse,
            others,
        }),
        avoid: domains(query.avoid)?,
        via: domains(query.via)?,
        keyed: query.keyed,
        limit: query.limit.map_or(Quality::ANY, quality),
        requires: Capabilities::from_codes(&query.requires),
    })
}

fn reply(reply: pb::Reply) -> Option<Reply> {
    let outcome = match reply.outcome? {
        Outcome::Found(tree) => Ok(Vspt {
            chain: domains(tree.chain)?,
            classes: each(tree.classes, MAX_CLASSES, class)?,
        }),
        Outcome::Backtrack(_) if reply.not_accepted => Err(Cause::NotAccepted),
        Outcome::Backtrack(code) => Err(decode_cause(code)),
    };
    let bounds = match reply.lesson {
        Some(bounds) => Some(Box::new(DeadEndBounds {
            onward: distances(bounds.onward)?,
            dead_ends: dead_ends(bounds.dead_ends)?,
        })),
        None => None,
    };
    Some(Reply {
        lightpath: LightpathId(reply.lightpath),
        serial: reply.serial,
        backtracks: reply.backtracks,
        hints: link_slots(reply.hints)?,
        outcome,
        bounds,
        remedies: Remedies {
            regeneration: reply.regeneration_may_help,
            odd_width: reply.odd_width_may_help,
        },
    })
}

fn class(class: pb::Class) -> Option<Class> {
    let mut later = LaterSections::default();
    if class.regenerators > 0 {
        later.regenerators = class.regenerators.try_into().ok()?;
        later.quality = class.later.map_or(Quality::UNKNOWN, quality);
    }
    Some(Class {
        link: parse(class.link)?,
        cost: class.cost,
        quality: class.quality.map_or(Quality::UNKNOWN, quality),
        later,
        regenerates_entry: class.regenerates_entry,
        slots: SlotSet::from_bytes(&class.slots)?,
        key: PathKey(class.path_key),
    })
}

fn dead_ends(dead_ends: Vec<pb::DeadEnd>) -> Option<Vec<DeadEnd>> {
    each(dead_ends, MAX_DEAD_ENDS, |dead_end| {
        Some(DeadEnd {
            domain: parse(dead_end.domain)?,
            distances: distances(dead_end.distances)?,
        })
    })
}

fn distances(steps: Vec<pb::Step>) -> Option<Distances> {
    let steps = each(steps, MOST_STEPS, |step| {
        let domains = step.domains.try_into().ok()?;
        Some((domains, SlotSet::from_bytes(&step.slots)?))
    });
    steps.map(Distances)
}

// Reservations.

fn reserve(reserve: &pb::Reserve) -> Option<Reserve> {
    Some(Reserve {
        id: connection(reserve.connection?),
        key: PathKey(reserve.path_key),
        first: reserve.first_slot.try_into().ok()?,
        time_left: millis(reserve.time_left_ms),
        backtracks: reserve.backtracks,
        offer: reserve.offer_ms.map(millis),
        is_patient: reserve.patient,
        regenerators: reserve.regenerators.try_into().ok()?,
        worst_noise: reserve.worst_noise.unwrap_or(Quality::UNKNOWN.noise),
    })
}

fn refusal(refuse: &pb::Refuse) -> Refusal {
    Refusal {
        cause: decode_cause(refuse.cause),
        distance: refuse.distance.try_into().unwrap_or(0),
    }
}

fn keys(keys: pb::Keys) -> Option<Message> {
    let subobjects = each(keys.keys, MAX_CHAIN, |key| {
        Some(PathKeySubobject {
            pce: parse(key.pce)?,
            key: key.key.try_into().ok()?,
        })
    });
    Some(Message::Keys(connection(keys.connection?), subobjects?))
}

// Light-trees.

fn join(join: pb::Join) -> Option<Join> {
    Some(Join {
        id: branch(join.branch?),
        root: parse(join.root)?,
        chain: domains(join.chain)?,
        usable: link_slots(join.offers)?,
        hops_left: join.hops_left.try_into().ok()?,
        backtracks_left: join.backtracks_left,
        time_left: millis(join.time_left_ms),
    })
}

fn joined(joined: pb::Joined) -> Option<Joined> {
    let guests = domains(joined.guests)?;
    Some(Joined {
        id: branch(joined.branch?),
        link: parse(joined.link)?,
        channel: Channel {
            first: joined.first_slot.try_into().ok()?,
            width: width(joined.width)?,
        },
        chain: domains(joined.chain)?,
        guests: (!joined.open).then_some(guests),
    })
}

// Values.

pub fn connection(id: pb::Connection) -> ConnectionId {
    ConnectionId {
        lightpath: LightpathId(id.lightpath),
        instance: id.instance,
    }
}

pub fn branch(id: pb::Connection) -> BranchId {
    BranchId {
        tree: TreeNumber(id.lightpath),
        number: id.instance,
    }
}

fn violation(code: i32) -> Violation {
    let known = Violation::ALL
        .into_iter()
        .find(|violation| *violation as i32 == code);
    known.unwrap_or(Violation::Malformed)
}

/// A health from a later version is shown to the operator, and cuts no light.
fn health(code: i32) -> Health {
    let known = Health::ALL
        .into_iter()
        .find(|health| *health as i32 == code);
    known.unwrap_or(Health::Orphaned)
}

/// A complaint from a later version counts as the one that says nothing of the signal's power.
fn notice(code: i32) -> Notice {
    let known = Notice::ALL
        .into_iter()
        .find(|notice| *notice as i32 == code);
    known.unwrap_or(Notice::Errors)
}

fn quality(quality: pb::Quality) -> Quality {
    Quality {
        noise: quality.noise.unwrap_or(Quality::UNKNOWN.noise),
        latency: quality.latency_us.unwrap_or(Quality::UNKNOWN.latency),
    }
}

fn width(slots: u32) -> Option<u16> {
    let width = slots.try_into().ok()?;
    (1..=MAX_SLOTS).contains(&width).then_some(width)
}

fn millis(millis: u32) -> Duration {
    Duration::from_millis(millis.into())
}

fn link_slots(links: Vec<pb::LinkSlots>) -> Option<LinkSlots> {
    each(links, limits::LINKS_PER_PEER, |link| {
        Some((parse(link.link)?, SlotSet::from_bytes(&link.slots)?))
    })
}

fn domains<List: FromIterator<DomainId>>(names: Vec<String>) -> Option<List> {
    each(names, MAX_CHAIN, parse)
}

fn parse<T: FromStr>(text: String) -> Option<T> {
    text.parse().ok()
}

/// Converts every item of a list that may have at most `most`.
fn each<T, U, List: FromIterator<U>>(
    items: Vec<T>,
    most: usize,
    convert: impl Fn(T) -> Option<U>,
) -> Option<List> {
    if items.len() > most {
        return None;
    }
    items.into_iter().map(convert).collect()
}
