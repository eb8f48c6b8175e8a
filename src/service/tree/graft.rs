//! Grafts an arm onto a tree whose light is in this domain, and answers the join that asked for it.

use std::time::Duration;

use rand::RngExt;

use super::branch::{ArmNumber, Neighbour, Sink};
use super::join_request::{JoinRequest, Requester, cause_of_no_slot};
use super::open_joins::ArmProgress;
use super::state::Tree;
use super::upstream::FailedJoin;
use crate::domain::{Domain, Port};
use crate::federation::branch::{Joined, TreeMessage};
use crate::federation::{BranchId, Cause, PeerId};
use crate::service::host::{Host, Pending};
use crate::service::reply::{Refusal, Reply};
use crate::spectrum::{Channel, SlotSet};
use crate::text::DomainId;

/// A leaf whose join has met another waits this long before it tries again, and then a random part
/// of the jitter.
const SHORTEST_RETRY_WAIT: Duration = Duration::from_millis(1);
const RETRY_JITTER: Duration = Duration::from_millis(100);

impl Tree {
    pub(super) fn graft(&mut self, host: &mut Host, request: JoinRequest) {
        if let Err(cause) = self.take_arm_for(host, &request) {
            return self.refuse(host, FailedJoin::here(request, cause));
        }
        let sink = match &request.requester {
            Requester::NewLeaf { node, .. } | Requester::DownLeaf { node } => {
                Sink::Leaf(node.clone())
            }
            Requester::Peer { peer, .. } => Sink::Peer(Neighbour::of(host, *peer)),
        };
        self.sinks.insert(request.arm, sink);
        self.save(host);
        host.once_stored(Pending::Branch(self.branch(request.arm)));
        self.joins.add_grafted(host, request);
    }

    fn take_arm_for(&self, host: &mut Host, request: &JoinRequest) -> Result<(), Cause> {
        let crossed = request.message().map_or(&[][..], |join| &join.chain);
        // A join through a domain that is before this one on the tree would close a loop.
        if crossed.iter().any(|domain| self.chain.contains(domain)) {
            return Err(Cause::Contention);
        }
        let leaf_domain = crossed.first().unwrap_or(host.name());
        if !self.allows_leaves_in(leaf_domain) {
            return Err(Cause::Policy);
        }
        if self.is_feed_unconfirmed {
            return Err(Cause::NoAnswer);
        }
        let targets = request.targets(host);
        let cause = cause_of_no_slot(host, targets.iter().map(|(port, _)| *port));
        if !self.light_arm(host, request.arm, targets) {
            return Err(cause);
        }
        Ok(())
    }

    fn allows_leaves_in(&self, domain: &DomainId) -> bool {
        *domain == self.id.root || self.guests().is_none_or(|guests| guests.contains(domain))
    }

    /// Lights an arm to the nearest of these ports, on one of the port's single slots. False if
    /// none can be reached.
    pub(super) fn light_arm(
        &self,
        host: &mut Host,
        arm: ArmNumber,
        mut targets: Vec<(Port, SlotSet)>,
    ) -> bool {
        let domain = host.domain();
        let channel = self.channel(domain);
        let width = channel.map_or(domain.usual_width(), |channel| channel.width);
        for (_, slots) in &mut targets {
            *slots = std::mem::take(slots).starts(width);
            if let Some(channel) = channel {
                *slots &= &SlotSet::single(channel.first);
            }
        }
        let is_grafted = match self.root_port(domain) {
            Some(root) => host.graft(self.arm(arm), root, width, &targets),
            None => false,
        };
        host.arm_changed(self.branch(arm));
        is_grafted
    }

    /// `None` until the first leaf has joined, and after the last has left.
    fn channel(&self, domain: &Domain) -> Option<Channel> {
        match self.feed() {
            Some(feed) => Some(feed.channel),
            None => self.lit_arms(domain).next().map(|(_, light)| light.channel),
        }
    }

    /// Where the light comes into this domain, or starts in it.
    fn root_port(&self, domain: &Domain) -> Option<Port> {
        match self.feed() {
            Some(feed) => domain.link_named(&feed.link).map(Port::Border),
            None => domain.endpoint(self.source()?),
        }
    }

    /// A join is answered once its arm is on disk and lit.
    pub(super) fn on_progress(&mut self, host: &mut Host, arm: ArmNumber, progress: ArmProgress) {
        let Some(request) = self.joins.note_progress(arm, progress) else {
            return;
        };
        match request.requester {
            Requester::NewLeaf { ticket, .. } => {
                host.reply(ticket, Ok(Reply::Tree(self.id.clone())));
            }
            Requester::DownLeaf { .. } => {}
            Requester::Peer { peer, join } => self.send_joined(host, peer, join.id),
        }
    }

    fn send_joined(&self, host: &mut Host, peer: PeerId, branch: BranchId) {
        let domain = host.domain();
        let Some(light) = domain.arm(self.arm(branch.number)) else {
            return;
        };
        let Some(link) = domain.record(light.segment).exit else {
            return;
        };
        let mut chain = self.chain.clone();
        chain.push(host.name().clone());
        let joined = Joined {
            id: branch,
            link,
            channel: light.channel,
            chain,
            guests: self.guests.clone(),
        };
        host.send(peer, TreeMessage::Joined(joined));
    }

    /// Tells the requester that its join has failed. A leaf tries again if it only met another
    /// join, or if the feed is about to be confirmed.
    pub(super) fn refuse(&mut self, host: &mut Host, failed: FailedJoin) {
        let FailedJoin {
            mut request,
            cause,
            backtracks_left,
        } = failed;
        let jitter = RETRY_JITTER.mul_f64(host.random().random());
        let retry_at = host.now() + jitter + SHORTEST_RETRY_WAIT;
        let may_pass = matches!(cause, Cause::Busy | Cause::Contention) || self.is_feed_unconfirmed;
        // The root's domain gives this cause for a tree that it does not have.
        let is_tree_gone = cause == Cause::UnknownEndpoint;
        match request.requester {
            Requester::Peer { peer, join } => {
                let refused = TreeMessage::Refused {
                    id: join.id,
                    cause,
                    backtracks_left,
                };
                host.send(peer, refused);
            }
            Requester::NewLeaf { .. } if may_pass && retry_at < request.deadline => {
                request.not_before = retry_at;
                self.joins.enqueue(request);
            }
            Requester::NewLeaf { ticket, .. } if is_tree_gone => {
                host.reply(ticket, Err(Refusal::UnknownTree(self.id.clone())));
            }
            Requester::NewLeaf { ticket, .. } if cause == Cause::NoRegenerator => {
                host.reply(ticket, Err(Refusal::TreeNotRegenerated));
            }
            Requester::NewLeaf { ticket, .. } => host.reply(ticket, Err(Refusal::Blocked(cause))),
            Requester::DownLeaf { .. } if is_tree_gone => {
                self.sinks.remove(&request.arm);
            }
            Requester::DownLeaf { .. } if may_pass => self.rejoin_at = retry_at,
            Requester::DownLeaf { .. } => {}
        }
    }
}
