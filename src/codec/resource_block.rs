//! Names a node's pool of regenerators, as a resource block (RFC 7581).

use super::malformed::Malformed;
use super::reader::Reader;
use super::tlv::Tlv;
use super::write::words;

/// The id of a node's pool. A node has only one.
pub const POOL_ID: u32 = 1;

/// The actions of an RB Set Field (section 2.1).
const INCLUSIVE_LIST: u8 = 0;
const INCLUSIVE_RANGES: u8 = 1;
const SET_HEADER_LENGTH: usize = 4;
/// The flags I and O. RFC 7689, section 4.2.1, has both set for a block that serves both directions.
pub const INPUT_AND_OUTPUT: u32 = 0xc000_0000;
/// The type of a subfield, and the id of one capability in it (section 4.4).
const PROCESSING_CAPABILITIES: u16 = 4;
const REGENERATION: u32 = 1;
/// T is 3 for 3R, and C is 1. The value 2 for C awaits a further specification.
const FIXED_3R: u32 = 3 << 29 | 1 << 27;

/// A Resource Block Information field (section 4).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResourceBlockInfo {
    /// The first of its set.
    pub id: u32,
    pub flags: u32,
}

impl ResourceBlockInfo {
    /// The block is said to regenerate.
    pub fn encode(self) -> Vec<u8> {
        let mut bytes = block_set(self.id);
        bytes.extend(self.flags.to_be_bytes());
        let capability = words(&[REGENERATION, FIXED_3R]);
        Tlv::write_all(&[Tlv::new(PROCESSING_CAPABILITIES, capability)], &mut bytes);
        bytes
    }

    /// The subfields are optional, and are passed over.
    pub fn decode(mut reader: Reader) -> Result<Self, Malformed> {
        let id = first_in_block_set(&mut reader)?;
        let flags = reader.u32()?;
        Tlv::read_all(&mut reader)?;
        Ok(Self { id, flags })
    }
}

/// An RB Set Field that lists one block.
pub fn block_set(id: u32) -> Vec<u8> {
    let length = SET_HEADER_LENGTH as u32 + 4;
    words(&[u32::from(INCLUSIVE_LIST) << 24 | length, id])
}

/// Reads a whole RB Set Field.
pub fn first_in_block_set(reader: &mut Reader) -> Result<u32, Malformed> {
    let [INCLUSIVE_LIST | INCLUSIVE_RANGES, _] = reader.array()? else {
        return Err(Malformed::ResourceBlockSet);
    };
    let length = usize::from(reader.u16()?)
        .checked_sub(SET_HEADER_LENGTH)
        .ok_or(Malformed::ResourceBlockSet)?;
    Reader::new(reader.take(length)?).u32()
}
