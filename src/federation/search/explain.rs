//! What a source tried for a request, in words, for `path compute --explain`.

use rustc_hash::FxHashMap;

use super::candidates::Neighbours;
use super::exit::{ChosenExit, Exits};
use super::state::SearchState;
use super::visit::Visit;
use crate::domain::Pools;
use crate::federation::model::{LightpathId, PeerId};
use crate::federation::wire::message::Reply;
use crate::text::DomainId;

/// Later steps are left out.
const MOST_STEPS: usize = 2000;

/// The steps so far of each request that asked for them.
#[derive(Default)]
pub struct Explanations(FxHashMap<LightpathId, Vec<String>>);

impl Explanations {
    pub fn start(&mut self, id: LightpathId) {
        self.0.insert(id, Vec::new());
    }

    /// `None` if the request did not ask for steps.
    #[inline]
    pub fn finish(&mut self, id: LightpathId) -> Option<Vec<String>> {
        if self.0.is_empty() {
            return None;
        }
        self.0.remove(&id)
    }

    #[inline]
    pub(super) fn is_wanted(&self, id: LightpathId) -> bool {
        !self.0.is_empty() && self.0.contains_key(&id)
    }

    /// `step` is worded only if the request asked for steps.
    #[inline]
    pub(super) fn add(&mut self, visit: &Visit, step: impl FnOnce() -> String) {
        if !self.0.is_empty()
            && let Some(steps) = self.0.get_mut(&visit.id.lightpath)
            && steps.len() < MOST_STEPS
        {
            steps.push(step());
        }
    }
}

pub fn round(visit: &Visit, ghz: f64) -> String {
    let light = light(visit, ghz);
    if visit.query.source.domain == *visit.destination() {
        return format!("search inside this domain for {light}");
    }
    let round = u32::from(visit.round) + 1;
    let hops = visit.hops_left;
    format!("round {round}: search for {light} across at most {hops} more domains")
}

fn light(visit: &Visit, ghz: f64) -> String {
    let Some(regeneration) = &visit.regeneration else {
        return format!("{ghz} GHz");
    };
    match (regeneration.pools, regeneration.arrivals.most_left()) {
        (Pools::Imagined, _) => format!("{ghz} GHz as if every regenerator could be had"),
        (_, u8::MAX) => format!("{ghz} GHz with regenerators"),
        (_, most) => format!("{ghz} GHz with at most {most} regenerator(s)"),
    }
}

pub fn attempt(peer: &DomainId, exit: &ChosenExit) -> String {
    let usable: usize = exit.usable.iter().map(|(_, slots)| slots.len()).sum();
    if exit.is_bypass {
        return format!(
            "try {peer}: it has no route, but may be a bypass; {usable} channel(s) get there"
        );
    }
    format!(
        "try {peer}: its route has {} domain(s); {usable} channel(s) get there, and its hint has \
         {} of them",
        exit.route_len,
        exit.likely.len()
    )
}

pub fn reply(peer: &DomainId, reply: &Reply) -> String {
    let beyond = reply.backtracks;
    match &reply.outcome {
        Ok(vspt) => {
            let chain: Vec<&str> = vspt.chain.iter().map(DomainId::as_str).collect();
            let chain = chain.join(" > ");
            format!("{peer} finds {chain}, after {beyond} backtrack(s) beyond it")
        }
        Err(cause) => format!("{peer} backtracks, after {beyond} backtrack(s) beyond it: {cause}"),
    }
}

/// Why a neighbour is out of the running. `None` if it is not.
pub fn reason_to_drop(
    neighbours: Neighbours,
    exits: &Exits,
    state: Option<&SearchState>,
    visit: &Visit,
    id: PeerId,
) -> Option<String> {
    let peer = &neighbours.peers[id];
    let query = &visit.query;
    let has_backtracked = state.is_some_and(|state| state.bounds_from(id).is_some());
    let reason = match exits.to(id) {
        Some(exit) if exit.usable => return None,
        _ if peer.is_up() && neighbours.is_suspect(id, visit, state) => {
            "it failed a request of late, so it is tried last"
        }
        Some(_) if has_backtracked => {
            "by its earlier backtrack, no usable channel gets there within this round's limit"
        }
        Some(_) if peer.unlike_grid().is_some() => {
            "no channel of this width that its grid has too is free from the source to it"
        }
        Some(_) => "no channel is free from the source to its border links and on them",
        None if !peer.is_up() => "its session is down",
        None if !peer.has_open_link() => "no link to it is up",
        None if !peer.capabilities().has_all(query.requires) => {
            "it lacks a capability that the request needs"
        }
        None if query.avoid.contains(peer.name()) => "the request avoids it",
        None if !query.via.is_empty() && query.via.get(1) != Some(peer.name()) => {
            "it is not next in the fixed chain"
        }
        None => return Some(fault_of_route(neighbours, visit, id)),
    };
    Some(reason.into())
}

fn fault_of_route(neighbours: Neighbours, visit: &Visit, peer: PeerId) -> String {
    let routes = neighbours.rib.to(visit.destination());
    match routes.iter().find(|route| route.peer == peer) {
        None => format!("it advertises no route to {}", visit.destination()),
        Some(route) if route.accepted.is_none() => "policy refuses its route".into(),
        Some(route) => format!(
            "its route has {} domains, and this round allows {}",
            route.chain.len(),
            visit.hops_left
        ),
    }
}
