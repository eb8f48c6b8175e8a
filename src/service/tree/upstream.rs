//! The search for a neighbour that leads a join toward the source, one neighbour at a time.

use rand::RngExt;

use super::join_request::{JoinRequest, cause_of_no_slot};
use crate::domain::{LinkId, Need, Port, Way};
use crate::federation::branch::{Join, TreeMessage};
use crate::federation::message::{LinkSlots, MAX_CHAIN};
use crate::federation::{BranchId, Cause, PeerId};
use crate::service::host::Host;
use crate::service::ids::TreeId;
use crate::spectrum::SlotSet;
use crate::text::{DomainId, Name};
use crate::time::Time;

/// How many domains a join may cross beyond the shortest route.
const LONGEST_DETOUR: usize = 4;
/// How many dead ends a join may meet.
const MOST_BACKTRACKS: u32 = 64;

pub struct UpstreamSearch {
    request: JoinRequest,
    tried: Vec<PeerId>,
    hops_left: usize,
    backtracks_left: u32,
    /// The most telling cause of the dead ends so far.
    cause: Cause,
}

/// A search that waits for a neighbour's answer.
pub struct ForwardedJoin {
    pub search: UpstreamSearch,
    pub peer: PeerId,
    /// The branch that the neighbour was asked for.
    pub branch: BranchId,
    /// When another neighbour is asked, if this one has not answered.
    pub patience_ends: Time,
}

/// A join that cannot be served.
pub struct FailedJoin {
    pub request: JoinRequest,
    pub cause: Cause,
    /// How many more dead ends a neighbour that asked may meet.
    pub backtracks_left: u32,
}

pub enum SearchStep {
    Forwarded(ForwardedJoin),
    Failed(FailedJoin),
}

impl FailedJoin {
    /// A failure of this domain, which a neighbour that asked may go round.
    pub fn here(request: JoinRequest, cause: Cause) -> Self {
        let backtracks_left = request.message().map_or(0, |join| join.backtracks_left);
        Self {
            request,
            cause,
            backtracks_left,
        }
    }

    /// A failure after which a neighbour that asked is not to try another way.
    pub fn for_good(request: JoinRequest, cause: Cause) -> Self {
        Self {
            request,
            cause,
            backtracks_left: 0,
        }
    }
}

impl UpstreamSearch {
    pub fn start(host: &mut Host, tree: &TreeId, request: JoinRequest) -> SearchStep {
        let hops_left = match request.message() {
            Some(join) => usize::from(join.hops_left).min(MAX_CHAIN - 1 - join.chain.len()),
            None => (shortest_route(host, &tree.root) + LONGEST_DETOUR).min(MAX_CHAIN - 1),
        };
        let backtracks_left = match request.message() {
            Some(join) => join.backtracks_left.min(MOST_BACKTRACKS),
            None => MOST_BACKTRACKS,
        };
        let search = Self {
            request,
            tried: Vec::new(),
            hops_left,
            backtracks_left,
            cause: Cause::NoRoute,
        };
        search.ask_next_neighbour(host, tree)
    }

    pub fn request(&self) -> &JoinRequest {
        &self.request
    }

    pub fn into_request(self) -> JoinRequest {
        self.request
    }

    /// Takes off the backtracks that were used beyond a neighbour.
    pub fn limit_backtracks(&mut self, left: u32) {
        self.backtracks_left = self.backtracks_left.min(left);
    }

    /// Goes on after the neighbour that was asked has proved a dead end.
    pub fn backtrack(mut self, host: &mut Host, tree: &TreeId, cause: Cause) -> SearchStep {
        self.cause = self.cause.max(cause);
        let is_hopeless = matches!(cause, Cause::UnknownEndpoint | Cause::Deadline);
        if is_hopeless || self.backtracks_left == 0 {
            return SearchStep::Failed(FailedJoin::for_good(self.request, self.cause));
        }
        self.backtracks_left -= 1;
        self.ask_next_neighbour(host, tree)
    }

    fn ask_next_neighbour(mut self, host: &mut Host, tree: &TreeId) -> SearchStep {
        let chain = self.chain_to_here(host);
        let targets = self.request.targets(host);
        let mut ways = host.ways_to(&tree.root);
        ways.retain(|(peer, route_length)| {
            *route_length <= self.hops_left
                && !self.tried.contains(peer)
                && !chain.contains(host.peer_name(*peer))
        });
        for (index, &(peer, _)) in ways.iter().enumerate() {
            self.tried.push(peer);
            let usable = offers_to(host, peer, &targets);
            if usable.is_empty() {
                let ports = host.links_with(peer).map(|(link, _)| Port::Border(link));
                self.cause = self.cause.max(cause_of_no_slot(host, ports));
                continue;
            }
            let branch = BranchId {
                tree: tree.number,
                number: host.random().random(),
            };
            let join = Join {
                id: branch,
                root: tree.root.clone(),
                chain,
                usable,
                hops_left: self.hops_left as u8 - 1,
                backtracks_left: self.backtracks_left,
                time_left: self.request.deadline.since(host.now()),
            };
            host.send(peer, TreeMessage::Join(join));
            let patience_ends = if index + 1 < ways.len() {
                self.share_ends(host.now())
            } else {
                Time::NEVER
            };
            return SearchStep::Forwarded(ForwardedJoin {
                search: self,
                peer,
                branch,
                patience_ends,
            });
        }
        SearchStep::Failed(FailedJoin {
            request: self.request,
            cause: self.cause,
            backtracks_left: self.backtracks_left,
        })
    }

    /// While there are other neighbours to ask, one gets a third of the time left.
    fn share_ends(&self, now: Time) -> Time {
        now + self.request.deadline.since(now) / 3
    }

    /// The domains from the leaf's to this one.
    fn chain_to_here(&self, host: &Host) -> Vec<DomainId> {
        let mut chain = match self.request.message() {
            Some(join) => join.chain.clone(),
            None => Vec::new(),
        };
        chain.push(host.name().clone());
        chain
    }
}

/// In domains, or 0 if there is no route.
fn shortest_route(host: &Host, destination: &DomainId) -> usize {
    let routes = host.ways_to(destination);
    routes.iter().map(|(_, length)| *length).min().unwrap_or(0)
}

/// For each border link from a neighbour, the slots that get from it to any of the targets. Links
/// with no such slot are left out.
fn offers_to(host: &mut Host, peer: PeerId, targets: &[(Port, SlotSet)]) -> LinkSlots {
    let links = host.links_with(peer);
    let links: Vec<(LinkId, Name)> = links.map(|(link, name)| (link, name.clone())).collect();
    let mut usable = LinkSlots::new();
    for (link, name) in links {
        let entering = host.domain().free(link, Way::In, Need::LEAST);
        let mut reached = targets.to_vec();
        host.reach(&[(Port::Border(link), entering)], &mut reached);
        let mut offered = SlotSet::EMPTY;
        for (_, slots) in &reached {
            offered |= slots;
        }
        if !offered.is_empty() {
            usable.push((name, offered));
        }
    }
    usable
}
