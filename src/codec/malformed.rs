//! The ways in which bytes from the network can be wrong.

/// Bytes that do not have the shape that they claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Malformed {
    // In more than one protocol.
    #[error("a field runs past the end of what holds it")]
    Truncated,
    #[error("an object's length is not a positive multiple of 4")]
    ObjectLength,
    #[error("a subobject's length is not a multiple of 4")]
    SubobjectLength,
    #[error("a subobject has the wrong length for its type")]
    SubobjectLengthForType,
    #[error("a hop attribute is too short, or names no resource block")]
    HopAttribute,
    #[error("a set of resource blocks is inconsistent")]
    ResourceBlockSet,

    // In PCEP.
    #[error("the version is not 1")]
    PcepVersion,
    #[error("a message's length is not a multiple of 4")]
    MessageLength,
    #[error("a message is not as long as its header says")]
    MessageLengthMismatch,
    #[error("an unknown type of link identifier")]
    LinkIdentifierType,
    #[error("an unknown way of listing links")]
    LinkListAction,
    #[error("a label set field is inconsistent")]
    LabelSetField,

    // In RSVP.
    #[error("an unknown version or type of message")]
    RsvpVersionOrType,
    #[error("the length or the checksum is wrong")]
    LengthOrChecksum,
    #[error("a label has the wrong length for its grid")]
    LabelLength,
    #[error("the message does not name from 1 to 256 LSPs")]
    NoLsp,

    // In OSPF, and in the API of ospfd.
    #[error("the API's version is not 1")]
    ApiVersion,
    #[error("an LSA is shorter than its header")]
    LsaLength,
    #[error("an optical LSA lacks a sub-TLV that it needs")]
    MissingSubTlv,
    #[error("a number is not finite")]
    NotFinite,
    #[error("a name is not valid")]
    InvalidName,
    #[error("a set has more than 1,024 slots")]
    TooManySlots,
    #[error("a length is out of range")]
    FibreLength,
}
