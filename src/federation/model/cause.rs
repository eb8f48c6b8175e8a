//! Why a request is blocked, and how a peer can break the rules. Both cross sessions as bare codes,
//! so an error cannot carry an interior name.

use serde::{Deserialize, Serialize};

use crate::domain::Quality;

/// When a search meets several causes it reports the one that comes last here.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    thiserror::Error,
)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    #[error("no route to the destination")]
    NoRoute,
    #[error("an operator's policy bars the way")]
    Policy,
    #[error("a PCE on the way lacks a capability that the request needs")]
    Unsupported,
    #[error("no route is diverse from the other lightpath")]
    Diversity,
    #[error("it needs more regenerators than it can get")]
    NoRegenerator,
    #[error("no free wavelength from end to end")]
    NoWavelength,
    #[error("no path with a free wavelength meets the limit on latency")]
    Latency,
    #[error("no path with a free wavelength has the signal quality")]
    SignalQuality,
    #[error("a PCE on the way does not answer")]
    NoAnswer,
    #[error("a PCE on the way is at its limit of requests")]
    Busy,
    #[error("other requests kept taking the channel first")]
    Contention,
    #[error("a PCE on the way cannot write to its store, or is recovering it")]
    Store,
    #[error("no free wavelength within the limit on backtracks")]
    BacktrackLimit,
    #[error("the deadline passed")]
    Deadline,
    #[error("no free transponder at an endpoint")]
    NoTransponder,
    #[error("unknown endpoint")]
    UnknownEndpoint,
    /// It never crosses a session.
    #[error("no free packet port, and no lightpath with room")]
    NoPort,
    /// The policy of the destination, which no other chain gets round.
    #[error("the destination's operator does not accept it, or no more from this domain")]
    NotAccepted,
}

impl Cause {
    /// One for each word of [`Self::code`].
    pub const ALL: [Self; 17] = [
        Self::NoRoute,
        Self::Policy,
        Self::NoWavelength,
        Self::Latency,
        Self::SignalQuality,
        Self::Busy,
        Self::Contention,
        Self::Store,
        Self::BacktrackLimit,
        Self::Deadline,
        Self::NoTransponder,
        Self::UnknownEndpoint,
        Self::NoPort,
        Self::Unsupported,
        Self::NoAnswer,
        Self::Diversity,
        Self::NoRegenerator,
    ];

    /// More than the number of any cause.
    pub const BOUND: usize = Self::NotAccepted as usize + 1;

    /// The word for scripts.
    pub fn code(self) -> &'static str {
        match self {
            Self::NoRoute => "no-route",
            Self::Policy | Self::NotAccepted => "policy",
            Self::Unsupported => "unsupported",
            Self::NoAnswer => "no-answer",
            Self::Diversity => "no-diverse-route",
            Self::NoRegenerator => "no-regenerator",
            Self::NoWavelength => "no-wavelength",
            Self::Latency => "latency",
            Self::SignalQuality => "signal-quality",
            Self::NoTransponder => "no-transponder",
            Self::NoPort => "no-port",
            Self::Busy => "busy",
            Self::Contention => "contention",
            Self::Store => "store",
            Self::BacktrackLimit => "backtrack-limit",
            Self::Deadline => "deadline",
            Self::UnknownEndpoint => "unknown-endpoint",
        }
    }

    /// The nearest cause that format 1 of the store has.
    pub fn as_stored(self) -> Self {
        match self {
            Self::Unsupported | Self::Diversity => Self::NoRoute,
            Self::NoRegenerator => Self::NoWavelength,
            Self::NoAnswer => Self::Deadline,
            Self::NotAccepted => Self::Policy,
            other => other,
        }
    }

    /// Whether another exit would be of no use.
    pub fn ends_the_search(self) -> bool {
        matches!(
            self,
            Self::BacktrackLimit
                | Self::Deadline
                | Self::NoTransponder
                | Self::UnknownEndpoint
                | Self::NotAccepted
        )
    }

    /// For a path that is past a limit.
    pub fn past(limit: Quality) -> Self {
        if limit.gsnr_db().is_some() {
            Self::SignalQuality
        } else {
            Self::Latency
        }
    }
}

/// Why a reservation failed, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refusal {
    pub cause: Cause,
    /// How many domains further down the chain it arose. A PCE of the first release always says 0.
    pub distance: u8,
}

impl Refusal {
    pub fn here(cause: Cause) -> Self {
        Self { cause, distance: 0 }
    }

    /// As the domain before this one sees it.
    pub fn one_further(self) -> Self {
        Self {
            distance: self.distance.saturating_add(1),
            ..self
        }
    }
}

/// The number is the code on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Violation {
    #[error("a message that cannot be read")]
    Malformed = 0,
    #[error("a message about a connection that is not the sender's")]
    ForeignConnection = 1,
    #[error("a path key that has expired or belongs to another request")]
    UnknownPathKey = 2,
    #[error("a chain that does not fit the sender, or has a loop")]
    FalseChain = 3,
    #[error("more hops or backtracks than the request had")]
    RaisedBudget = 4,
    #[error("slots or links that were not offered")]
    SlotsNotOffered = 5,
    #[error("more requests, holds or routes than the limit")]
    OverLimit = 6,
}

impl Violation {
    pub const ALL: [Self; 7] = [
        Self::Malformed,
        Self::ForeignConnection,
        Self::UnknownPathKey,
        Self::FalseChain,
        Self::RaisedBudget,
        Self::SlotsNotOffered,
        Self::OverLimit,
    ];

    /// The word for scripts.
    pub fn code(self) -> &'static str {
        match self {
            Self::Malformed => "malformed",
            Self::ForeignConnection => "foreign-connection",
            Self::UnknownPathKey => "unknown-path-key",
            Self::FalseChain => "false-chain",
            Self::RaisedBudget => "raised-budget",
            Self::SlotsNotOffered => "slots-not-offered",
            Self::OverLimit => "over-limit",
        }
    }
}
