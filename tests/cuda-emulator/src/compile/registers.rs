//! Packs PTX's thousands of virtual registers into few enough rows to stay in the host's cache.

use crate::program::{Instruction, Kernel, Register, UNUSED};

#[derive(Clone, Copy)]
enum Life {
    Unseen,
    /// Written first and unconditionally, and used only within one run of code without labels.
    Short {
        run: usize,
        last: usize,
    },
    Long,
}

pub(super) fn compact(mut kernel: Kernel) -> Kernel {
    let lives = lives(&mut kernel);
    let mut rows: Vec<Option<Register>> = vec![None; kernel.registers];
    rows[UNUSED as usize] = Some(UNUSED);
    let mut count = UNUSED + 1;
    let mut vacant = Vec::new();
    for (position, instruction) in kernel.code.iter_mut().enumerate() {
        let mut ended = Vec::new();
        for (register, _) in mentions(instruction) {
            let life = lives[*register as usize];
            *register = *rows[*register as usize].get_or_insert_with(|| {
                let reused = if let Life::Short { .. } = life { vacant.pop() } else { None };
                reused.unwrap_or_else(|| {
                    count += 1;
                    count - 1
                })
            });
            if matches!(life, Life::Short { last, .. } if last == position)
                && !ended.contains(register)
            {
                ended.push(*register);
            }
        }
        vacant.extend(ended);
    }
    kernel.presets.retain_mut(|(register, _)| {
        rows[*register as usize].inspect(|row| *register = *row).is_some()
    });
    kernel.registers = count as usize;
    kernel
}

fn lives(kernel: &mut Kernel) -> Vec<Life> {
    let mut labelled = vec![false; kernel.code.len()];
    for target in kernel.code.iter_mut().flat_map(|instruction| instruction.action.targets()) {
        labelled[*target as usize] = true;
    }
    let mut lives = vec![Life::Unseen; kernel.registers];
    lives[UNUSED as usize] = Life::Long;
    let mut run = 0;
    for (position, instruction) in kernel.code.iter_mut().enumerate() {
        run += usize::from(labelled[position]);
        for (register, overwritten) in mentions(instruction) {
            let life = &mut lives[*register as usize];
            *life = match *life {
                Life::Unseen if overwritten => Life::Short { run, last: position },
                Life::Short { run: first, .. } if first == run => {
                    Life::Short { run, last: position }
                }
                _ => Life::Long,
            };
        }
    }
    lives
}

/// The registers of an instruction, reads first, and whether each is sure to be overwritten.
fn mentions(instruction: &mut Instruction) -> impl Iterator<Item = (&mut Register, bool)> {
    let unconditional = instruction.guard.is_none();
    let guard = instruction.guard.iter_mut().map(|(register, _)| register);
    let reads = guard.chain(&mut instruction.inputs).map(|register| (register, false));
    reads.chain(instruction.outputs.iter_mut().map(move |register| (register, unconditional)))
}
