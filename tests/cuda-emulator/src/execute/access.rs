//! Loads, stores and atomics, with their checks.

use crate::fault::{Cause, Fault, Result};
use crate::memory::{Memory, Segment, Space, offset_of};
use crate::program::{Access, Action, Instruction, Lanes, Row, WARP_SIZE, each};

/// The memory that all threads of a block see.
pub(super) struct Spaces<'a> {
    pub global: &'a mut Memory,
    pub shared: &'a mut Segment,
    pub parameters: &'a mut Segment,
}

/// The memory that a warp sees.
pub(super) struct View<'a, 'b> {
    pub spaces: &'a mut Spaces<'b>,
    pub local: &'a mut [Segment],
    /// Lanes take their turns from this one, so that no lane always wins a race.
    pub first_lane: u32,
}

impl View<'_, '_> {
    pub fn execute(
        &mut self,
        instruction: &Instruction,
        access: Access,
        rows: &mut [Row],
        lanes: Lanes,
    ) -> Result<()> {
        match (access.element_size, access.elements) {
            (1, 1) => self.sized::<1, 1>(instruction, access, rows, lanes),
            (1, 2) => self.sized::<1, 2>(instruction, access, rows, lanes),
            (1, _) => self.sized::<1, 4>(instruction, access, rows, lanes),
            (2, 1) => self.sized::<2, 1>(instruction, access, rows, lanes),
            (2, 2) => self.sized::<2, 2>(instruction, access, rows, lanes),
            (2, _) => self.sized::<2, 4>(instruction, access, rows, lanes),
            (4, 1) => self.sized::<4, 1>(instruction, access, rows, lanes),
            (4, 2) => self.sized::<4, 2>(instruction, access, rows, lanes),
            (4, _) => self.sized::<4, 4>(instruction, access, rows, lanes),
            (_, 1) => self.sized::<8, 1>(instruction, access, rows, lanes),
            _ => self.sized::<8, 2>(instruction, access, rows, lanes),
        }
    }

    fn sized<const SIZE: usize, const COUNT: usize>(
        &mut self,
        instruction: &Instruction,
        access: Access,
        rows: &mut [Row],
        lanes: Lanes,
    ) -> Result<()> {
        let inputs = instruction.inputs.map(|register| register as usize);
        let outputs = instruction.outputs.map(|register| register as usize);
        let is_load = matches!(instruction.action, Action::Load(_));
        // Every kernel begins by reading its parameters, the same in all lanes.
        if is_load
            && access.space == Some(Space::Parameter)
            && lanes == Lanes::MAX
            && let [base, others @ ..] = rows[inputs[0]]
            && others == [base; WARP_SIZE - 1]
        {
            let (segment, offset) = self.locate(access, base, 0, SIZE * COUNT, true)?;
            for (k, bytes) in segment.read(offset, SIZE * COUNT)?.chunks_exact(SIZE).enumerate() {
                rows[outputs[k]].fill(widen::<SIZE>(bytes, access.signed));
            }
            return Ok(());
        }
        let first_lane = self.first_lane;
        for turn in each(lanes.rotate_right(first_lane)) {
            let lane = (turn + first_lane as usize) % WARP_SIZE;
            let in_lane = |fault: Fault| fault.within(format!("lane {lane}"));
            let base = rows[inputs[0]][lane];
            let (segment, offset) =
                self.locate(access, base, lane, SIZE * COUNT, is_load).map_err(in_lane)?;
            if is_load {
                let bytes = segment.read(offset, SIZE * COUNT).map_err(in_lane)?;
                for (k, bytes) in bytes.chunks_exact(SIZE).enumerate() {
                    rows[outputs[k]][lane] = widen::<SIZE>(bytes, access.signed);
                }
            } else if let Action::Atomic(_, update) = instruction.action {
                let old = widen::<SIZE>(segment.read(offset, SIZE).map_err(in_lane)?, false);
                let new = update(old, rows[inputs[1]][lane], rows[inputs[2]][lane]);
                segment.write(offset, SIZE)?.copy_from_slice(&new.to_le_bytes()[..SIZE]);
                rows[outputs[0]][lane] = old;
            } else {
                let bytes = segment.write(offset, SIZE * COUNT).map_err(in_lane)?;
                for (k, bytes) in bytes.chunks_exact_mut(SIZE).enumerate() {
                    bytes.copy_from_slice(&rows[inputs[k + 1]][lane].to_le_bytes()[..SIZE]);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn locate(
        &mut self,
        access: Access,
        base: u64,
        lane: usize,
        size: usize,
        is_load: bool,
    ) -> Result<(&mut Segment, usize)> {
        let address = base.wrapping_add(access.offset);
        if !address.is_multiple_of(size as u64) {
            return Err(misaligned(address, size));
        }
        let space = Space::of(address);
        if access.space.is_some_and(|named| named != space) {
            return Err(Fault::new(Cause::OutOfBounds, "the address is outside its state space"));
        }
        let segment = match space {
            Space::Global => self.spaces.global.segment(address)?,
            Space::Shared => &mut *self.spaces.shared,
            Space::Local => &mut self.local[lane],
            Space::Parameter if is_load => &mut *self.spaces.parameters,
            Space::Parameter => {
                return Err(Fault::new(Cause::OutOfBounds, "a kernel's parameters are read-only"));
            }
        };
        Ok((segment, offset_of(address)))
    }
}

#[cold]
fn misaligned(address: u64, size: usize) -> Fault {
    Fault::new(Cause::Misaligned, format!("misaligned access to {size} bytes at {address:#x}"))
}

#[inline(always)]
fn widen<const SIZE: usize>(bytes: &[u8], signed: bool) -> u64 {
    let mut word = [0; 8];
    word[..SIZE].copy_from_slice(bytes);
    let (value, spare) = (u64::from_le_bytes(word), 64 - 8 * SIZE);
    if signed { ((value << spare) as i64 >> spare) as u64 } else { value }
}
