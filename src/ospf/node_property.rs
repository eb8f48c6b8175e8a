//! The value of the Optical Node Property TLV (RFC 7688, section 2), which says that a node has a
//! pool of regenerators, and how many of them are free.

use crate::codec::resource_block::{POOL_ID, ResourceBlockInfo, block_set, first_in_block_set};
use crate::codec::{Malformed, Reader, Tlv};

/// The sub-TLVs.
const RESOURCE_BLOCK_INFORMATION: u16 = 1;
const RESOURCE_BLOCK_POOL_STATE: u16 = 4;
/// The action of a pool state that has a count for each block (RFC 7581, section 3.3).
const LIST_OF_COUNTS: u8 = 0;
/// The flags of a block that is reached through no shared fibre.
const UNSHARED: u32 = 0;

pub fn encode(free: u16) -> Vec<u8> {
    let pool = ResourceBlockInfo {
        id: POOL_ID,
        flags: UNSHARED,
    };
    let mut state = vec![LIST_OF_COUNTS, 0, 0, 0];
    state.extend(block_set(POOL_ID));
    state.extend(free.to_be_bytes());
    state.extend([0, 0]);
    let sub_tlvs = [
        Tlv::new(RESOURCE_BLOCK_INFORMATION, pool.encode()),
        Tlv::new(RESOURCE_BLOCK_POOL_STATE, state),
    ];
    let mut bytes = Vec::new();
    Tlv::write_all(&sub_tlvs, &mut bytes);
    bytes
}

/// How many of the pool's regenerators are free. None is, unless the TLV gives their count.
pub fn decode(mut value: Reader) -> Result<u16, Malformed> {
    let sub_tlvs = Tlv::read_all(&mut value)?;
    let Some(mut state) = Tlv::find(&sub_tlvs, RESOURCE_BLOCK_POOL_STATE) else {
        return Ok(0);
    };
    let [action, _, _, _] = state.array()?;
    if action != LIST_OF_COUNTS || first_in_block_set(&mut state)? != POOL_ID {
        return Ok(0);
    }
    state.u16()
}
