//! A request's attempts. Each is rounds of search and then a reservation, under a connection id of
//! its own. Another attempt follows if the channel was taken meanwhile, for a wider mode, or
//! with another number of regenerators.

use rand::RngExt;

use super::regenerating::Outcome;
use super::request::{OpenRequest, Phase, Purpose};
use super::step::{Found, MODEST_DETOUR};
use super::{Context, Next, Source};
use crate::federation::connection::Reservation;
use crate::federation::model::{Cause, ConnectionId, LightpathId};
use crate::federation::output::{Answer, Failure};
use crate::federation::search::{EarlierRounds, Round, RoundEnd, RoundResult};
use crate::federation::timer::Timer;
use crate::time::Time;

/// Searching.
impl Source {
    #[inline]
    pub(super) fn attempt(&mut self, cx: &mut Context, lightpath: LightpathId) -> Next {
        let id = ConnectionId {
            lightpath,
            instance: cx.random.random(),
        };
        if let Some(request) = self.requests.get_mut(&lightpath) {
            request.attempt_began = cx.timer.now();
        }
        self.next_round(cx, id, None)
    }

    #[inline]
    fn next_round(
        &mut self,
        cx: &mut Context,
        id: ConnectionId,
        earlier: Option<Box<EarlierRounds>>,
    ) -> Next {
        let Some(request) = self.requests.get_mut(&id.lightpath) else {
            return Next::Nothing;
        };
        request.phase = Phase::Searching(id);
        let Some(query) = request.query(cx.local.outline.grid) else {
            return self.fail(cx, id.lightpath, Cause::NoRoute);
        };
        let spent_on_this_mode = request.backtracks - request.earlier_backtracks;
        Next::Search(Round {
            id,
            query,
            options: request.asked.options.clone(),
            deadline: request.search_deadline(),
            regeneration: request.regeneration(cx.local),
            pick: request.pick(),
            backtracks_left: cx
                .local
                .tuning
                .backtracks
                .saturating_sub(spent_on_this_mode),
            earlier,
        })
    }

    /// A round counts for nothing if its request has ended or moved on.
    #[inline]
    pub fn on_round_end(&mut self, cx: &mut Context, end: RoundEnd) -> Next {
        let id = end.id;
        let request = match self.requests.get_mut(&id.lightpath) {
            Some(request) if request.phase == Phase::Searching(id) => request,
            _ => return Next::Nothing,
        };
        request.backtracks += end.backtracks;
        if let RoundResult::Failed(_, earlier) = &end.result {
            request.remedies.add(earlier.remedies);
        }
        let outcome = match end.result {
            RoundResult::Found {
                connection,
                next_key,
            } => {
                let found = Found {
                    id,
                    connection,
                    next_key,
                };
                request.on_found(cx.timer.now(), found)
            }
            // The search that was given up may have kept this one from its slots.
            RoundResult::NoRoundLeft(Cause::NoAnswer)
                if !request.has_alternative() && !request.has_fallback() =>
            {
                return self.retry(cx, id.lightpath, Cause::NoAnswer);
            }
            RoundResult::NoRoundLeft(cause)
            | RoundResult::Failed(cause @ Cause::BacktrackLimit, _) => {
                request.on_mode_failed(cause)
            }
            RoundResult::CannotStart(cause) => return self.fail(cx, id.lightpath, cause),
            RoundResult::Failed(cause, _)
                if cause.ends_the_search() || cause == Cause::Contention =>
            {
                if !request.has_fallback() {
                    return self.on_search_cut_short(cx, id.lightpath, cause);
                }
                request.end_step(cause)
            }
            RoundResult::Failed(cause, earlier)
                if earlier.detour >= MODEST_DETOUR && request.has_alternative() =>
            {
                request.on_mode_failed(cause)
            }
            RoundResult::Failed(_, earlier) => return self.next_round(cx, id, Some(earlier)),
        };
        self.act_on(cx, id.lightpath, outcome)
    }

    #[inline]
    fn act_on(&mut self, cx: &mut Context, id: LightpathId, outcome: Outcome) -> Next {
        match outcome {
            Outcome::SearchAgain => self.attempt(cx, id),
            Outcome::Take(found) => self.take(cx, found),
            Outcome::NoPath(cause) => self.on_no_path(cx, id, cause),
        }
    }

    /// No later round or mode would get further.
    fn on_search_cut_short(&mut self, cx: &mut Context, id: LightpathId, cause: Cause) -> Next {
        match cause {
            Cause::NoTransponder => self.on_no_transponder(cx, id),
            Cause::Contention => self.retry(cx, id, cause),
            _ => self.fail(cx, id, cause),
        }
    }

    #[inline]
    fn take(&mut self, cx: &mut Context, mut found: Found) -> Next {
        let id = found.id.lightpath;
        let Some(request) = self.requests.get_mut(&id) else {
            return Next::Nothing;
        };
        found.connection.path.backtracks = request.backtracks;
        if request.purpose != Purpose::Compute {
            return reserve(cx, request, found);
        }
        self.finish(cx, id, Answer::Computed(found.connection.path));
        Next::Nothing
    }
}

/// Reserving, and the passing of time.
impl Source {
    pub fn on_offered(&mut self, cx: &mut Context, id: ConnectionId) {
        if let Some(path) = cx.connections.path(id) {
            self.finish(cx, id.lightpath, Answer::Offered(id, path.clone()));
        }
    }

    /// The requests whose pause or patience has ended, or whose deadline has come.
    pub fn due_requests(&self, timer: &mut Timer) -> Vec<LightpathId> {
        let requests = self.requests.iter();
        timer.due(requests.map(|(id, request)| (*id, request.next_deadline())))
    }

    pub fn on_request_due(&mut self, cx: &mut Context, id: LightpathId) -> Next {
        let now = cx.timer.now();
        let request = match self.requests.get_mut(&id) {
            Some(request) if request.deadline > now => request,
            _ => return self.fail(cx, id, Cause::Deadline),
        };
        cx.timer.wake_by(request.deadline);
        match request.phase {
            Phase::Pausing { .. } => self.attempt(cx, id),
            Phase::Reserving(connection) if request.patience_ends <= now => {
                request.patience_ends = Time::NEVER;

                Next::GiveUp(connection)
            }
            Phase::Reserving(_) | Phase::Searching(_) => Next::Nothing,
        }
    }
}

/// Ending.
impl Source {
    pub(super) fn fail(&mut self, cx: &mut Context, id: LightpathId, cause: Cause) -> Next {
        let Some(request) = self.requests.remove(&id) else {
            return Next::Nothing;
        };
        let reserving = request.reserving();
        if let Some(connection) = reserving {
            self.disown(cx, connection);
        }
        if request.purpose == Purpose::Restore {
            self.on_restoration_failed(cx, id, cause);
        } else if let Some(name) = request.asked.name.as_ref().filter(|_| request.is_create()) {
            self.names.remove(name);
        }
        let failure = Failure::Blocked {
            cause,
            backtracks: request.backtracks,
        };
        answer_all(cx, id, &request, Answer::Failed(failure));
        reserving.map_or(Next::Nothing, Next::TearDown)
    }

    #[inline]
    pub(super) fn finish(&mut self, cx: &mut Context, id: LightpathId, answer: Answer) {
        if let Some(request) = self.requests.remove(&id) {
            answer_all(cx, id, &request, answer);
        }
    }
}

#[inline]
fn reserve(cx: &mut Context, request: &mut OpenRequest, found: Found) -> Next {
    let Found {
        id,
        connection,
        next_key,
    } = found;
    request.phase = Phase::Reserving(id);
    request.start_waiting_for(cx.timer, &connection.path.chain);
    let reservation = Reservation {
        id,
        connection,
        next_key,
        deadline: request.deadline,
        // Without a transit domain, nobody would read it.
        is_patient: request.chain.is_some() && request.patience_ends == Time::NEVER,
        asked: request
            .left_out
            .as_ref()
            .and_then(|_| request.asked.attempt(request.mode)),
        options: request.asked.options.clone(),
    };
    match request.purpose {
        Purpose::Offer { hold } => Next::Offer(reservation, hold),
        _ => Next::Reserve(reservation),
    }
}

#[inline]
fn answer_all(cx: &mut Context, id: LightpathId, request: &OpenRequest, mut answer: Answer) {
    if let Some(steps) = cx.explanations.finish(id) {
        answer = Answer::Explained(steps, Box::new(answer));
    }
    // Nearly every request has one ticket, which gets the answer itself and not a copy.
    if let Some((last, others)) = request.tickets.split_last() {
        for ticket in others {
            cx.outbox.answer(*ticket, answer.clone());
        }
        cx.outbox.answer(*last, answer);
    }
}
