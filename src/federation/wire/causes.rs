//! The causes' codes on the wire.

use super::pb;
use crate::federation::model::Cause;

pub fn encode_cause(cause: Cause) -> i32 {
    let code = match cause {
        Cause::NoRoute | Cause::NoPort => pb::Cause::NoRoute,
        Cause::Policy | Cause::NotAccepted => pb::Cause::Policy,
        Cause::Unsupported => pb::Cause::Unsupported,
        Cause::Diversity => pb::Cause::Diversity,
        Cause::NoRegenerator => pb::Cause::NoRegenerator,
        Cause::NoAnswer => pb::Cause::NoAnswer,
        Cause::NoWavelength => pb::Cause::NoWavelength,
        Cause::Latency => pb::Cause::Latency,
        Cause::SignalQuality => pb::Cause::SignalQuality,
        Cause::Busy => pb::Cause::Busy,
        Cause::Contention => pb::Cause::Contention,
        Cause::Store => pb::Cause::Store,
        Cause::BacktrackLimit => pb::Cause::BacktrackLimit,
        Cause::Deadline => pb::Cause::Deadline,
        Cause::NoTransponder => pb::Cause::NoTransponder,
        Cause::UnknownEndpoint => pb::Cause::UnknownEndpoint,
    };
    code.into()
}

/// A cause from a later version counts as the least telling one.
pub fn decode_cause(code: i32) -> Cause {
    let mut all = Cause::ALL.into_iter();
    let known = all.find(|cause| encode_cause(*cause) == code);
    known.unwrap_or(Cause::NoRoute)
}
