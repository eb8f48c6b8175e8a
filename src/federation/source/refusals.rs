//! What a request does when its reservation fails: it takes another chain, waits and tries again,
//! or gives up.

use std::time::Duration;

use rand::RngExt;

use super::left_out::Guess;
use super::request::{OpenRequest, Phase, Purpose};
use super::step::Step;
use super::{Context, Next, Source};
use crate::domain::border_view::Pick;
use crate::federation::connection::patience_for;
use crate::federation::model::{Cause, Chain, ConnectionId, LightpathId, Refusal};
use crate::federation::search::SILENCE;
use crate::federation::timer::Timer;
use crate::time::{Backoff, Time};

/// The wait before a retry is random, up to this bound and the time that the last attempt took.
const RETRY: Backoff = Backoff {
    first: Duration::from_millis(2),
    longest: Duration::from_millis(256),
};
/// After so many silent chains, a request waits for the next until its deadline.
const MOST_SILENCES: u32 = 2;
const MOST_WAITS_FOR_RELEASE: u32 = 4;

impl Source {
    pub fn on_refused(&mut self, cx: &mut Context, id: ConnectionId, refusal: Refusal) -> Next {
        let request = match self.requests.get_mut(&id.lightpath) {
            Some(request) if request.reserving() == Some(id) => request,
            _ => return Next::Nothing,
        };
        if refusal.cause == Cause::NoAnswer {
            request.silences += 1;
        }
        if request.may_change_chain()
            && let Some(chain) = &request.chain
            && request
                .left_out
                .get_or_insert_default()
                .note_refusal(chain, refusal)
        {
            return self.search_afresh(cx, id.lightpath);
        }
        if request.purpose == Purpose::Confirm {
            return self.fail(cx, id.lightpath, refusal.cause);
        }
        self.retry_if_transient(cx, id.lightpath, refusal.cause)
    }

    /// A domain's nodes are lighting the connection, which may take until the deadline.
    pub fn on_lighting(&mut self, id: ConnectionId) {
        if let Some(request) = self.requests.get_mut(&id.lightpath)
            && request.reserving() == Some(id)
        {
            request.patience_ends = Time::NEVER;
        }
    }

    /// No mode has found a path.
    pub(super) fn on_no_path(&mut self, cx: &mut Context, id: LightpathId, cause: Cause) -> Next {
        let request = self.requests.get_mut(&id);
        let left_out = request.and_then(|request| request.left_out.as_mut());
        match left_out.map_or(Guess::None, |left_out| left_out.guess_again()) {
            Guess::None => self.fail(cx, id, cause),
            Guess::Another => self.search_afresh(cx, id),
            Guess::NoWayRound(cause) => {
                if let Some(request) = self.requests.get_mut(&id) {
                    request.begin(Step::Transparent, 0);
                }
                self.retry_if_transient(cx, id, cause)
            }
        }
    }

    /// The release of a refused attempt may be slower than the next search, and still have the
    /// transponder.
    pub(super) fn on_no_transponder(&mut self, cx: &mut Context, id: LightpathId) -> Next {
        match self.requests.get(&id) {
            Some(request)
                if request.left_out.is_some() && request.retries < MOST_WAITS_FOR_RELEASE =>
            {
                self.retry(cx, id, Cause::NoTransponder)
            }
            _ => self.fail(cx, id, Cause::NoTransponder),
        }
    }

    fn search_afresh(&mut self, cx: &mut Context, id: LightpathId) -> Next {
        if let Some(request) = self.requests.get_mut(&id) {
            request.begin(Step::Transparent, 0);
        }
        self.attempt(cx, id)
    }

    fn retry_if_transient(&mut self, cx: &mut Context, id: LightpathId, cause: Cause) -> Next {
        match cause {
            Cause::Contention | Cause::Busy | Cause::NoRoute | Cause::NoAnswer => {
                self.retry(cx, id, cause)
            }
            _ => self.fail(cx, id, cause),
        }
    }

    /// Requests that met will meet again unless their waits differ by about an attempt. An attempt
    /// that could not end in time is not begun, so that the cause is known.
    pub(super) fn retry(&mut self, cx: &mut Context, id: LightpathId, cause: Cause) -> Next {
        let Some(request) = self.requests.get_mut(&id) else {
            return Next::Nothing;
        };
        let now = cx.timer.now();
        let last_attempt = now.since(request.attempt_began).min(SILENCE);
        let longest_pause = RETRY.pause(request.retries) + last_attempt;
        let until = now + longest_pause.mul_f64(cx.random.random());
        if until + last_attempt >= request.deadline {
            return self.fail(cx, id, cause);
        }
        request.retries += 1;
        request.phase = Phase::Pausing { until };
        cx.timer.wake_by(until);
        Next::Nothing
    }
}

impl OpenRequest {
    /// A chain that stays silent is given up, if there may be a way round it. The search has shown
    /// how long its messages take.
    #[inline]
    pub(super) fn start_waiting_for(&mut self, timer: &mut Timer, chain: &Chain) {
        self.patience_ends = Time::NEVER;
        self.chain = None;
        if chain.len() <= 2 {
            return;
        }
        self.chain = Some(chain.clone());
        if self.may_change_chain() && self.silences < MOST_SILENCES {
            let now = timer.now();
            let search = now.since(self.attempt_began);
            self.patience_ends = now + search + patience_for(chain.len() - 1);
            timer.wake_by(self.patience_ends);
        }
    }

    /// Requests that keep meeting do so because they all pick the same channel.
    #[inline]
    pub(super) fn pick(&self) -> Pick {
        let options = self.asked.options.as_deref();
        if self.retries >= 2 || options.is_some_and(|options| options.random_slot) {
            Pick::Random
        } else {
            Pick::ByPolicy
        }
    }
}
