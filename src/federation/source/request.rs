//! A request that this domain is working on as its source.

use std::sync::Arc;
use std::time::Duration;

use smallvec::SmallVec;

use super::left_out::LeftOut;
use super::step::Step;
use crate::federation::model::{
    Chain, ConnectionId, MAX_CHAIN, PathRequest, Query, Remedies, Ticket,
};
use crate::spectrum::Grid;
use crate::time::Time;

pub struct OpenRequest {
    pub purpose: Purpose,
    pub asked: PathRequest,
    /// Those who wait for the answer. A restoration has none, and a repeated create adds one.
    pub tickets: SmallVec<[Ticket; 1]>,
    pub deadline: Time,
    pub phase: Phase,
    pub step: Step,
    /// What its searches have said might help.
    pub remedies: Remedies,
    /// Whether its channels take an odd number of slots, so that other grids share their centres.
    pub is_widened: bool,
    /// Which of the request's transceiver modes it is trying.
    pub mode: usize,
    /// Spent so far, on all modes.
    pub backtracks: u32,
    /// Of those, the ones that were spent on narrower modes.
    pub earlier_backtracks: u32,
    /// How often it has started again because a channel was taken.
    pub retries: u32,
    /// When the present attempt began.
    pub attempt_began: Time,
    /// The chain that it is reserving, if that has a transit domain.
    pub chain: Option<Chain>,
    /// When it stops waiting for that chain.
    pub patience_ends: Time,
    /// How often it has stopped waiting for one.
    pub silences: u32,
    /// `None` until a chain refuses.
    pub left_out: Option<Box<LeftOut>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Finds a path and reserves nothing.
    Compute,
    Create,
    /// Finds a path for a node to light, and pre-reserves its channel for a while.
    Offer {
        hold: Duration,
    },
    /// Makes a lightpath of an offer.
    Confirm,
    /// Finds a new connection for a lightpath that is down.
    Restore,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// Between two attempts.
    Pausing {
        until: Time,
    },
    Searching(ConnectionId),
    Reserving(ConnectionId),
}

impl OpenRequest {
    #[inline]
    pub fn new(
        purpose: Purpose,
        asked: PathRequest,
        ticket: Option<Ticket>,
        now: Time,
        deadline: Time,
    ) -> Self {
        let mut tickets = SmallVec::new();
        if let Some(ticket) = ticket {
            tickets.push(ticket);
        }
        Self {
            purpose,
            asked,
            tickets,
            deadline,
            phase: Phase::Pausing { until: now },
            step: Step::Transparent,
            remedies: Remedies::default(),
            is_widened: false,
            mode: 0,
            backtracks: 0,
            earlier_backtracks: 0,
            retries: 0,
            attempt_began: now,
            chain: None,
            patience_ends: Time::NEVER,
            silences: 0,
            left_out: None,
        }
    }

    /// Whether a new lightpath comes of it.
    #[inline]
    pub fn is_create(&self) -> bool {
        matches!(self.purpose, Purpose::Create | Purpose::Confirm)
    }

    pub fn reserving(&self) -> Option<ConnectionId> {
        match self.phase {
            Phase::Reserving(connection) => Some(connection),
            _ => None,
        }
    }

    /// When its pause or its patience ends, or else when it fails.
    pub fn next_deadline(&self) -> Time {
        match self.phase {
            Phase::Pausing { until } => until,
            Phase::Reserving(_) => self.deadline.min(self.patience_ends),
            Phase::Searching(_) => self.deadline,
        }
    }

    /// The query for its present mode, without the domains that are left out.
    #[inline]
    pub fn query(&self, grid: Grid) -> Option<Arc<Query>> {
        let mut query = self.asked.attempt(self.mode)?;
        if self.is_widened && query.width % 2 == 0 && query.width < grid.slots {
            query = Arc::new(query.with_width(grid, query.width + 1));
        }
        if let Some(left_out) = &self.left_out {
            let room = MAX_CHAIN.saturating_sub(query.avoid.len());
            Arc::make_mut(&mut query)
                .avoid
                .extend(left_out.domains().take(room).cloned());
        }
        Some(query)
    }

    /// Whether another chain could take the place of one that fails. A node has been told the path
    /// of a confirmation, so no other will do for that.
    #[inline]
    pub fn may_change_chain(&self) -> bool {
        self.purpose != Purpose::Confirm
            && self.asked.query.via.is_empty()
            && self
                .left_out
                .as_deref()
                .is_none_or(LeftOut::has_guesses_left)
    }

    /// Whether this step has another mode to try.
    pub fn has_next_mode(&self) -> bool {
        let modes = match self.step {
            Step::Transparent | Step::Improving(_) => self.asked.transparent_modes(),
            Step::Regenerating => self.asked.rate().map_or(1, |rate| rate.modes().count()),
            Step::Settled(_) | Step::Diagnosing(_) => 0,
        };
        self.mode + 1 < modes
    }

    pub fn begin(&mut self, step: Step, mode: usize) {
        self.step = step;
        self.is_widened = false;
        self.mode = mode;
        self.renew_backtrack_budget();
    }

    /// Each step, width and mode has a budget of backtracks of its own.
    pub fn renew_backtrack_budget(&mut self) {
        self.earlier_backtracks = self.backtracks;
    }
}
