//! What a request does after each search, once transparent light has failed. `step` has the plan.

use super::request::{OpenRequest, Purpose};
use super::step::{Candidate, Found, Step};
use crate::domain::{Arrivals, Pools};
use crate::federation::local::Local;
use crate::federation::model::{Cause, Regeneration};
use crate::time::Time;

/// What comes of a search.
pub enum Outcome {
    /// The request has moved on to another mode or step.
    SearchAgain,
    Take(Found),
    NoPath(Cause),
}

impl OpenRequest {
    /// What the present step lets a search do with regenerators.
    #[inline]
    pub fn regeneration(&self, local: &Local) -> Option<Box<Regeneration>> {
        let (most, pools) = match &self.step {
            Step::Transparent => return None,
            Step::Regenerating => (self.asked.most_regenerators(), Pools::Free),
            Step::Improving(best) => {
                let taken = best.found.connection.path.regenerators();
                (taken.saturating_sub(1), Pools::Free)
            }
            Step::Settled(fewest) => (*fewest, Pools::Free),
            Step::Diagnosing(_) => (u8::MAX, Pools::Imagined),
        };
        Some(Box::new(Regeneration {
            arrivals: Arrivals::at_source(most, local.all_slots.clone()),
            max_latency: self.asked.query.limit.latency,
            mode: self.asked.mode_name(self.mode),
            pools,
        }))
    }

    #[inline]
    pub fn search_deadline(&self) -> Time {
        match &self.step {
            Step::Improving(best) => best.until,
            _ => self.deadline,
        }
    }

    /// Whether the request has another way to go on, so that this step need not try everything.
    pub fn has_alternative(&self) -> bool {
        match self.step {
            Step::Transparent => self.may_regenerate() || self.may_widen(),
            Step::Improving(_) | Step::Settled(_) => true,
            Step::Regenerating | Step::Diagnosing(_) => false,
        }
    }

    fn may_regenerate(&self) -> bool {
        self.remedies.regeneration && self.asked.most_regenerators() > 0
    }

    /// A node that is told its route has asked for a width, and maybe for labels of it.
    fn may_widen(&self) -> bool {
        let mut modes = (0..).map_while(|mode| self.asked.attempt(mode));
        self.remedies.odd_width
            && !self.is_widened
            && !self.asked.query.keyed
            && modes.any(|query| query.width % 2 == 0)
    }

    #[inline]
    pub fn on_found(&mut self, now: Time, found: Found) -> Outcome {
        match &self.step {
            Step::Transparent | Step::Settled(_) => Outcome::Take(found),
            Step::Diagnosing(_) => Outcome::NoPath(Cause::NoRegenerator),
            // Its keys could expire on the way.
            Step::Improving(best) if now + now.since(self.attempt_began) >= best.until => {
                self.end_step(Cause::Deadline)
            }
            Step::Regenerating | Step::Improving(_) => self.improve_on(now, found),
        }
    }

    fn improve_on(&mut self, now: Time, found: Found) -> Outcome {
        let path = &found.connection.path;
        // The first step has looked for a path with none.
        if path.regenerators() <= 1 {
            return self.settle_on(found);
        }
        let is_only_chain = path.chain.len() == 1 || !path.query.via.is_empty();
        let until = match &self.step {
            Step::Improving(best) => best.until,
            _ => now + self.deadline.since(now) / 2,
        };
        let best = Candidate {
            found,
            mode: self.mode,
            is_widened: self.is_widened,
            until,
        };
        self.step = Step::Improving(Box::new(best));
        self.renew_backtrack_budget();
        if is_only_chain {
            // BRPC has found the fewest for this mode.
            return self.on_mode_failed(Cause::NoRegenerator);
        }
        Outcome::SearchAgain
    }

    fn settle_on(&mut self, found: Found) -> Outcome {
        self.step = Step::Settled(found.connection.path.regenerators());
        self.renew_backtrack_budget();
        Outcome::Take(found)
    }

    /// A wider mode asks less of the path, and has a search of its own. Only the last mode's cause
    /// is given.
    pub fn on_mode_failed(&mut self, cause: Cause) -> Outcome {
        if self.has_next_mode() {
            self.mode += 1;
        } else if self.may_widen() {
            self.is_widened = true;
            self.mode = 0;
        } else {
            return self.end_step(cause);
        }
        self.renew_backtrack_budget();
        Outcome::SearchAgain
    }

    /// Whether the step ends with any search that fails, since it has an answer already.
    pub fn has_fallback(&self) -> bool {
        matches!(self.step, Step::Improving(_) | Step::Diagnosing(_))
    }

    pub fn end_step(&mut self, cause: Cause) -> Outcome {
        match std::mem::replace(&mut self.step, Step::Regenerating) {
            Step::Transparent if self.may_regenerate() => {
                self.begin(Step::Regenerating, 0);
                Outcome::SearchAgain
            }
            // Nobody waits for the cause of a restoration's failure.
            Step::Regenerating if is_optical(cause) && self.purpose != Purpose::Restore => {
                self.begin(Step::Diagnosing(cause), self.asked.transparent_modes() - 1);
                Outcome::SearchAgain
            }
            Step::Transparent | Step::Regenerating => Outcome::NoPath(cause),
            Step::Improving(best) => {
                self.mode = best.mode;
                self.is_widened = best.is_widened;
                self.settle_on(best.found)
            }
            Step::Settled(_) => {
                self.begin(Step::Regenerating, 0);
                Outcome::SearchAgain
            }
            Step::Diagnosing(_) if is_optical(cause) => Outcome::NoPath(cause),
            Step::Diagnosing(earlier) => Outcome::NoPath(earlier),
        }
    }
}

/// Whether regenerators have any bearing on it.
fn is_optical(cause: Cause) -> bool {
    matches!(
        cause,
        Cause::NoRegenerator | Cause::NoWavelength | Cause::Latency | Cause::SignalQuality
    )
}
